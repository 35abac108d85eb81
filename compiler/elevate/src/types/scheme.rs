//! Polymorphic types, apart from any store, and their encoding as one line of text.

use std::fmt;

use rustc_hash::FxHashMap;

use super::store::{Class, Constant, Node, Store, TypeId};

/// A graph rooted at its first node. Every variable in it is general. A `Link` is a variable
/// that the scheme shares with its store, which only the schemes of locals have.
#[derive(Clone, Debug)]
pub struct Scheme(Vec<Node>);

impl Store {
    /// Quantifies over the variables that are deeper than the current level.
    pub fn generalise(&mut self, root: TypeId) -> Scheme {
        let mut order = vec![self.find(root)];
        let mut positions: FxHashMap<_, _> = [(order[0], 0)].into_iter().collect();
        let mut nodes = Vec::new();
        while let Some(&id) = order.get(nodes.len()) {
            nodes.push(match &self.nodes[id] {
                Node::Variable { level, .. } | Node::Tail { level, .. } if *level <= self.level => {
                    Node::Link(id)
                }
                node => node.map_children(|child| {
                    let child = self.find(child);
                    *positions.entry(child).or_insert_with(|| {
                        order.push(child);
                        order.len() - 1
                    })
                }),
            });
        }
        self.visits += nodes.len();
        Scheme(nodes)
    }

    pub fn instantiate(&mut self, scheme: &Scheme) -> TypeId {
        let base = self.nodes.len();
        for node in &scheme.0 {
            let mut copy = node.map_children(|child| base + child);
            if let Node::Variable { level, .. } | Node::Tail { level, .. } = &mut copy {
                *level = self.level;
            }
            self.nodes.push(copy);
        }
        base
    }
}

impl Scheme {
    pub fn encode(&self) -> String {
        let words = self.0.iter().map(|node| match node {
            Node::Link(id) => format!("link,{id}"),
            Node::Variable { class, hint, .. } => {
                format!("v,{},{}", *class as usize, hint.as_deref().unwrap_or(""))
            }
            Node::Constant(constant) => constant.name().into(),
            Node::List(element) => format!("l,{element}"),
            Node::Function(parameter, result) => format!("f,{parameter},{result}"),
            Node::Record(row) => format!("r,{row}"),
            Node::Variant(row) => format!("s,{row}"),
            Node::Row(label, payload, rest) => format!("w,{payload},{rest},{label}"),
            Node::Tail { lacks, .. } => format!("t,{}", lacks.join(",")),
            Node::Closed => "c".into(),
        });
        words.collect::<Vec<_>>().join(" ")
    }

    pub fn decode(text: &str) -> Option<Self> {
        let node = |word: &str| {
            let mut parts = word.split(',').filter(|part| !part.is_empty());
            let tag = parts.next()?;
            let mut number = || parts.next()?.parse::<usize>().ok();
            Some(match tag {
                "v" => Node::Variable {
                    level: 0,
                    class: *Class::ALL.get(number()?)?,
                    hint: parts.next().map(Into::into),
                },
                "l" => Node::List(number()?),
                "f" => Node::Function(number()?, number()?),
                "r" => Node::Record(number()?),
                "s" => Node::Variant(number()?),
                "w" => {
                    let (payload, rest) = (number()?, number()?);
                    Node::Row(parts.next()?.into(), payload, rest)
                }
                "t" => Node::Tail { level: 0, lacks: parts.map(Into::into).collect() },
                "c" => Node::Closed,
                name => Node::Constant(Constant::named(name)?),
            })
        };
        text.split(' ').map(node).collect::<Option<_>>().map(Self)
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut store = Store::default();
        let root = store.instantiate(self);
        let [text] = store.print([root]);
        out.write_str(&text)
    }
}
