//! Source files, positions in them, and messages that show them.

use std::sync::atomic::{AtomicU32, Ordering};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// The text of one file, or of a command-line argument.
#[derive(Debug)]
pub struct Source {
    id: u32,
    name: String,
    text: String,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        static NEXT: AtomicU32 = AtomicU32::new(1);
        Self { id: NEXT.fetch_add(1, Ordering::Relaxed), name: name.into(), text: text.into() }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn span(&self, bytes: std::ops::Range<usize>) -> Span {
        Span { source: self.id, start: bytes.start as u32, end: bytes.end as u32 }
    }

    pub fn contains(&self, span: Span) -> bool {
        span.source == self.id
    }
}

/// A range of bytes in a source. The default is nowhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    source: u32,
    start: u32,
    end: u32,
}

impl Span {
    pub fn bytes(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The smallest span that covers both, or this one if they lie in different sources.
    pub fn to(self, other: Self) -> Self {
        if self.source != other.source {
            return self;
        }
        Self { start: self.start.min(other.start), end: self.end.max(other.end), ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    /// The first is the main one.
    pub labels: Vec<(Span, String)>,
    pub notes: Vec<String>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, message: message.into(), labels: Vec::new(), notes: Vec::new() }
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(message) }
    }

    pub fn at(self, span: Span) -> Self {
        self.label(span, "")
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    /// The message as rustc would print it. A label in none of `sources` is left out.
    pub fn render(&self, sources: &[&Source]) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut shown: Vec<(&Source, Vec<_>)> = Vec::new();
        for (span, text) in &self.labels {
            let Some(source) = sources.iter().find(|source| source.contains(*span)) else { continue };
            let kind = if shown.is_empty() { AnnotationKind::Primary } else { AnnotationKind::Context };
            let end = source.text.ceil_char_boundary(span.bytes().end);
            let start = source.text.floor_char_boundary(span.bytes().start);
            let annotation = kind.span(start..end).label((!text.is_empty()).then_some(text.as_str()));
            match shown.iter_mut().find(|(other, _)| other.id == source.id) {
                Some((_, annotations)) => annotations.push(annotation),
                None => shown.push((source, vec![annotation])),
            }
        }
        let snippets = shown.into_iter().map(|(source, annotations)| {
            Snippet::source(source.text()).path(source.name()).annotations(annotations)
        });
        let group = Group::with_title(level.primary_title(self.message.as_str()))
            .elements(snippets)
            .elements(self.notes.iter().map(|note| Level::NOTE.message(note.as_str())));
        Renderer::plain().render(&[group])
    }
}
