//! The graph of types.

use risec_rise::Name;

/// An index into a store, or into a scheme.
pub type TypeId = usize;

pub type Fields = Vec<(Name, TypeId)>;

#[derive(Clone, Debug)]
pub enum Node {
    Link(TypeId),
    /// `hint` is the name of a pattern variable that has this type, for printing.
    Variable {
        level: u32,
        class: Class,
        hint: Option<Name>,
    },
    Constant(Constant),
    List(TypeId),
    Function(TypeId, TypeId),
    Record(TypeId),
    Variant(TypeId),
    /// A label, its type and the rest of the row.
    Row(Name, TypeId, TypeId),
    /// A row variable. Its kind is every label but `lacks`.
    Tail {
        level: u32,
        lacks: Vec<Name>,
    },
    Closed,
}

/// The last three are names for variants, which are unfolded only when something looks inside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constant {
    Number,
    String,
    Rise,
    Primitive,
    Type,
}

/// The types that a variable may stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Any,
    Splice,
    Condition,
    Comparable,
}

impl Constant {
    pub fn named(name: &str) -> Option<Self> {
        let all = [Self::Number, Self::String, Self::Rise, Self::Primitive, Self::Type];
        all.into_iter().find(|constant| constant.name() == name)
    }

    pub fn name(self) -> &'static str {
        ["Number", "String", "Rise", "Primitive", "Type"][self as usize]
    }
}

impl Class {
    pub const ALL: [Self; 4] = [Self::Any, Self::Splice, Self::Condition, Self::Comparable];

    pub fn description(self) -> &'static str {
        match self {
            Self::Any => "any type",
            Self::Splice => "Number or Rise",
            Self::Condition => "Bool or a strategy's result",
            Self::Comparable => "Number, String or Bool",
        }
    }
}

impl Node {
    pub fn children(&self) -> impl Iterator<Item = TypeId> + use<> {
        let both = match *self {
            Self::Link(inner) | Self::List(inner) | Self::Record(inner) | Self::Variant(inner) => {
                [Some(inner), None]
            }
            Self::Function(first, second) | Self::Row(_, first, second) => [Some(first), Some(second)],
            _ => [None, None],
        };
        both.into_iter().flatten()
    }

    pub fn map_children(&self, mut map: impl FnMut(TypeId) -> TypeId) -> Self {
        match self {
            Self::List(element) => Self::List(map(*element)),
            Self::Record(row) => Self::Record(map(*row)),
            Self::Variant(row) => Self::Variant(map(*row)),
            Self::Function(parameter, result) => Self::Function(map(*parameter), map(*result)),
            Self::Row(label, payload, rest) => Self::Row(label.clone(), map(*payload), map(*rest)),
            other => other.clone(),
        }
    }
}

#[derive(Default)]
pub struct Store {
    pub(super) nodes: Vec<Node>,
    /// How many `let`s and scrutinees are being inferred. A variable deeper than this is general.
    pub level: u32,
    /// What the current unification overwrote, to undo it if it fails.
    pub(super) trail: Vec<(TypeId, Node)>,
    /// Nodes visited so far, which with the nodes made measures the cost of inference.
    pub(super) visits: usize,
}

impl Store {
    pub fn add(&mut self, node: Node) -> TypeId {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub fn find(&self, mut id: TypeId) -> TypeId {
        while let Node::Link(next) = self.nodes[id] {
            id = next;
        }
        id
    }

    pub fn node(&self, id: TypeId) -> &Node {
        &self.nodes[self.find(id)]
    }

    pub fn variable(&mut self) -> TypeId {
        self.constrained(Class::Any)
    }

    pub fn constrained(&mut self, class: Class) -> TypeId {
        self.add(Node::Variable { level: self.level, class, hint: None })
    }

    pub fn constant(&mut self, constant: Constant) -> TypeId {
        self.add(Node::Constant(constant))
    }

    pub fn function(&mut self, parameter: TypeId, result: TypeId) -> TypeId {
        self.add(Node::Function(parameter, result))
    }

    /// A row variable that can follow `fields`.
    pub fn tail(&mut self, fields: &[(Name, TypeId)]) -> TypeId {
        self.add(Node::Tail {
            level: self.level,
            lacks: fields.iter().map(|(label, _)| label.clone()).collect(),
        })
    }

    /// Narrows the kind of a row variable so that it can follow `fields`.
    pub fn exclude(&mut self, tail: TypeId, fields: &[(Name, TypeId)]) {
        if let Node::Tail { lacks, .. } = &mut self.nodes[tail] {
            lacks.extend(fields.iter().map(|(label, _)| label.clone()));
        }
    }

    pub fn row(&mut self, fields: Fields, tail: TypeId) -> TypeId {
        fields.into_iter().rfold(tail, |rest, (label, payload)| self.add(Node::Row(label, payload, rest)))
    }

    /// A row's labels, and its variable or closed end.
    pub fn fields(&self, mut row: TypeId) -> (Fields, TypeId) {
        let mut fields = Vec::new();
        while let Node::Row(label, payload, rest) = self.node(row) {
            fields.push((label.clone(), *payload));
            row = *rest;
        }
        (fields, self.find(row))
    }

    pub fn open(&mut self, wrap: fn(TypeId) -> Node, fields: Fields) -> TypeId {
        let tail = self.tail(&fields);
        let row = self.row(fields, tail);
        self.add(wrap(row))
    }

    pub fn closed(&mut self, wrap: fn(TypeId) -> Node, fields: Fields) -> TypeId {
        let tail = self.add(Node::Closed);
        let row = self.row(fields, tail);
        self.add(wrap(row))
    }

    pub fn unit(&mut self) -> TypeId {
        self.closed(Node::Record, Vec::new())
    }

    pub fn boolean(&mut self) -> TypeId {
        let unit = self.unit();
        self.closed(Node::Variant, vec![("True".into(), unit), ("False".into(), unit)])
    }

    /// `<Success: payload | Failure>`.
    pub fn result(&mut self, payload: TypeId) -> TypeId {
        let unit = self.unit();
        self.closed(Node::Variant, vec![("Success".into(), payload), ("Failure".into(), unit)])
    }

    pub fn strategy(&mut self) -> TypeId {
        let rise = self.constant(Constant::Rise);
        let result = self.result(rise);
        self.function(rise, result)
    }

    /// The labels and tail of a variant, named or not.
    pub fn cases(&mut self, id: TypeId) -> Option<(Fields, TypeId)> {
        let row = match *self.node(id) {
            Node::Variant(row) => row,
            Node::Constant(constant) => self.unfold(constant)?,
            _ => return None,
        };
        Some(self.fields(row))
    }

    /// Whether no more labels can ever reach a row that ends in `tail`.
    pub fn is_sealed(&self, tail: TypeId) -> bool {
        !matches!(self.node(tail), Node::Tail { level, .. } if *level <= self.level)
    }
}

pub fn field(fields: &[(Name, TypeId)], label: &str) -> Option<TypeId> {
    fields.iter().find(|(other, _)| &**other == label).map(|(_, payload)| *payload)
}
