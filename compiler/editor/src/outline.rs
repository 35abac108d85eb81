//! How tokens nest. Any text has an outline, whatever its faults.

use crate::Language;
use crate::tokens::{Kind, Token, tokens};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Declaration,
    Bracket,
    Backquotes,
    /// The `<` and `>` of a match or a variant type.
    Angle,
    Arm,
    /// From a local `let` to its `in`.
    Binding,
    /// From `if` to `else`.
    Condition,
    /// What follows `in` or `else`.
    Body,
    Lambda,
    Rule,
}

impl Role {
    /// Whether the group has no closing token, and ends with whatever is around it.
    fn is_open_ended(self) -> bool {
        matches!(self, Self::Body | Self::Lambda | Self::Rule)
    }
}

pub struct Group {
    pub role: Role,
    /// The token that starts it.
    pub opener: usize,
    pub parent: Option<usize>,
}

/// Where a token stands.
#[derive(Clone, Copy)]
pub struct Place {
    pub group: usize,
    /// Whether it divides or closes its group, or starts a declaration. Other openers lie outside their groups.
    pub is_edge: bool,
    pub ends_operand: bool,
}

pub struct Outline<'a> {
    pub language: Language,
    /// Without the comments.
    pub tokens: Vec<Token<'a>>,
    /// One for each token.
    pub places: Vec<Place>,
    /// In the order of their openers.
    pub groups: Vec<Group>,
    open: Vec<usize>,
}

impl<'a> Outline<'a> {
    pub fn new(text: &'a str, language: Language) -> Self {
        let mut tokens = tokens(text, language);
        tokens.retain(|token| token.kind != Kind::Comment);
        let mut outline = Self { language, tokens, places: Vec::new(), groups: Vec::new(), open: Vec::new() };
        (0..outline.tokens.len()).for_each(|index| outline.place(index));
        outline
    }

    /// The text of a token, or nothing past either end.
    pub fn text(&self, index: usize) -> &'a str {
        self.tokens.get(index).map_or("", |token| token.text)
    }

    pub fn text_before(&self, index: usize) -> &'a str {
        self.text(index.wrapping_sub(1))
    }

    pub fn follows_operand(&self, index: usize) -> bool {
        index > 0 && self.places[index - 1].ends_operand
    }

    pub fn ends_line(&self, index: usize) -> bool {
        self.tokens.get(index + 1).is_none_or(|next| next.line_breaks() > 0)
    }

    /// The groups around a token, innermost first.
    pub fn around(&self, index: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(self.places[index].group), |&group| self.groups[group].parent)
    }

    fn place(&mut self, index: usize) {
        let Token { kind, text, .. } = self.tokens[index];
        if self.starts_declaration(index) {
            self.open.clear();
            self.enter(Role::Declaration, index);
            return self.places.push(Place { group: self.innermost(), is_edge: true, ends_operand: false });
        }
        let edge = self.edge(index);
        let ends_operand = matches!(kind, Kind::Name | Kind::Literal)
            || edge.is_some() && matches!(text, ")" | "]" | "}" | ">" | "`");
        let group = edge.unwrap_or(self.innermost());
        self.places.push(Place { group, is_edge: edge.is_some(), ends_operand });
        if edge.is_none() && self.groups[group].role == Role::Angle {
            self.enter(Role::Arm, index);
        }
        let role = match text {
            "(" | "[" | "{" => Role::Bracket,
            "`" if edge.is_none() => Role::Backquotes,
            "<" if self.opens_angle(index) => Role::Angle,
            "let" => Role::Binding,
            "if" => Role::Condition,
            "in" | "else" if edge.is_some() => Role::Body,
            "lam" if kind == Kind::Keyword => Role::Lambda,
            "rule" if kind == Kind::Keyword => Role::Rule,
            _ => return,
        };
        self.enter(role, index);
    }

    /// In ELEVATE, any name in the first column after a whole expression counts, so no list of keywords is needed.
    fn starts_declaration(&self, index: usize) -> bool {
        let token = &self.tokens[index];
        match self.language {
            _ if index == 0 => true,
            Language::Rise => token.text == "def",
            Language::Elevate if token.text == "let" => self.follows_operand(index) || self.is_flush(index),
            Language::Elevate => token.kind == Kind::Name && self.is_flush(index),
        }
    }

    fn is_flush(&self, index: usize) -> bool {
        let is_complete = self.follows_operand(index) || self.text_before(index) == ">";
        self.tokens[index].is_in_first_column()
            && is_complete
            && self.nearest(|role| !role.is_open_ended()).1 == Role::Declaration
    }

    fn opens_angle(&self, index: usize) -> bool {
        self.language == Language::Elevate
            && (!self.follows_operand(index) || self.text_before(index) == "as" || self.ends_line(index))
    }

    /// Leaves the groups that this token ends, and gives the one that it divides or closes.
    fn edge(&mut self, index: usize) -> Option<usize> {
        let (role, closes) = match self.text(index) {
            ")" | "]" | "}" => (Role::Bracket, true),
            "`" => (Role::Backquotes, true),
            "in" => (Role::Binding, true),
            "then" => (Role::Condition, false),
            "else" => (Role::Condition, true),
            "|" => (Role::Angle, false),
            ">" if !self.starts_operand(index + 1) => (Role::Angle, true),
            "," => {
                self.open.truncate(self.nearest(|role| !role.is_open_ended()).0 + 1);
                return None;
            }
            text @ ("->" | "where" | ";" | "<+" | "||" | "@") => {
                if let (depth, Role::Rule) = self.nearest(|role| role != Role::Body) {
                    self.open.truncate(depth + usize::from(matches!(text, "->" | "where")));
                }
                return None;
            }
            _ => return None,
        };
        let (depth, found) = self.nearest(|other| match role {
            Role::Bracket => other == role,
            _ => !other.is_open_ended() && other != Role::Arm,
        });
        let group = (found == role).then(|| self.open[depth])?;
        self.open.truncate(depth + usize::from(!closes));
        Some(group)
    }

    fn starts_operand(&self, index: usize) -> bool {
        self.tokens.get(index).is_some_and(|token| match token.kind {
            Kind::Name => !token.is_in_first_column(),
            kind => kind == Kind::Literal || matches!(token.text, "(" | "[" | "{" | "`" | "-" | "$"),
        })
    }

    /// The depth and role of the innermost open group that passes `test`, or else of the declaration.
    fn nearest(&self, test: impl Fn(Role) -> bool) -> (usize, Role) {
        let depth = self.open.iter().rposition(|&group| test(self.groups[group].role)).unwrap_or(0);
        (depth, self.groups[self.open[depth]].role)
    }

    fn innermost(&self) -> usize {
        self.open[self.open.len() - 1]
    }

    fn enter(&mut self, role: Role, opener: usize) {
        self.groups.push(Group { role, opener, parent: self.open.last().copied() });
        self.open.push(self.groups.len() - 1);
    }
}
