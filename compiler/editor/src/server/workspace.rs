//! The open documents, and the answers about them in the protocol's JSON.

use std::collections::HashMap;
use std::ops::Range;

use lsp_server::ErrorCode;
use risec_elevate::Scope;
use risec_rise::{Diagnostic, Severity, Source, Span};
use serde_json::{Value, json};

use super::positions::{file_uri, offset, range};
use super::{Host, Refusal};
use crate::document::Document;
use crate::{Language, format};

const FULL_SYNC: u8 = 1;
const FUNCTION_ITEM: u8 = 3;

pub fn capabilities() -> Value {
    json!({
        "textDocumentSync": FULL_SYNC,
        "hoverProvider": true,
        "definitionProvider": true,
        "documentFormattingProvider": true,
        "completionProvider": {"triggerCharacters": ["."]},
    })
}

pub struct Workspace<'a> {
    scope: Scope,
    host: &'a dyn Host,
    /// By URI, which is also the name of each one's source.
    documents: HashMap<String, Document>,
}

impl<'a> Workspace<'a> {
    pub fn new(scope: Scope, host: &'a dyn Host) -> Self {
        Self { scope, host, documents: HashMap::new() }
    }

    /// Follows a change to a document, and gives the diagnostics to publish.
    pub fn notice(&mut self, method: &str, params: &Value) -> Option<Value> {
        let item = &params["textDocument"];
        let uri = item["uri"].as_str()?;
        match method {
            "textDocument/didOpen" => {
                let language = language(uri, item["languageId"].as_str().unwrap_or_default())?;
                let document = Document::new(language, Source::new(uri, item["text"].as_str()?), &self.scope);
                self.documents.insert(uri.into(), document);
            }
            "textDocument/didChange" => {
                let document = self.documents.get_mut(uri)?;
                let changes = params["contentChanges"].as_array()?;
                let text = changes.iter().try_fold(document.source.text().to_owned(), changed)?;
                document.source = Source::new(uri, text).into();
            }
            "textDocument/didClose" => {
                self.documents.remove(uri)?;
                return Some(json!({"uri": uri, "diagnostics": []}));
            }
            _ => return None,
        }
        let faults = self.documents.get_mut(uri)?.check(&self.scope, self.host);
        let document = &self.documents[uri];
        let diagnostics: Vec<_> = faults.iter().map(|fault| self.diagnostic(document, fault)).collect();
        Some(json!({"uri": uri, "version": item["version"], "diagnostics": diagnostics}))
    }

    pub fn answer(&self, method: &str, params: &Value) -> Result<Value, Refusal> {
        let invalid = |what: &str| (ErrorCode::InvalidParams, format!("`{method}` needs {what}"));
        let document = || {
            let document = params["textDocument"]["uri"].as_str().and_then(|uri| self.documents.get(uri));
            document.ok_or_else(|| invalid("an open RISE or ELEVATE document"))
        };
        let cursor =
            || offset(document()?.source.text(), &params["position"]).ok_or_else(|| invalid("a position"));
        match method {
            "textDocument/hover" => Ok(hover(document()?, cursor()?)),
            "textDocument/completion" => Ok(completion(document()?, cursor()?)),
            "textDocument/formatting" => Ok(formatting(document()?)),
            "textDocument/definition" => match document()?.definition(cursor()?) {
                Some((source, bytes)) => self.location(document()?, source, bytes),
                None => Ok(Value::Null),
            },
            _ => Err((ErrorCode::MethodNotFound, format!("risec does not answer `{method}`"))),
        }
    }

    fn location(&self, document: &Document, source: &Source, bytes: Range<usize>) -> Result<Value, Refusal> {
        let uri = if source.name() == document.source.name() {
            source.name().to_owned()
        } else {
            let failed =
                |error| (ErrorCode::RequestFailed, format!("cannot show {}: {error}", source.name()));
            file_uri(&self.host.locate(source).map_err(failed)?)
        };
        Ok(json!({"uri": uri, "range": range(source.text(), bytes)}))
    }

    /// The first label in the document places the diagnostic, and the others are related to it.
    fn diagnostic(&self, document: &Document, fault: &Diagnostic) -> Value {
        let elsewhere = |span: Span| self.scope.definitions().sources().find(|source| source.contains(span));
        // A RISE fault may point into a copy of the text, and an ELEVATE fault into generated text that has no file.
        let is_own = |span| {
            document.source.contains(span) || document.language == Language::Rise && span != Span::default()
        };
        let mut labels: Vec<_> =
            fault.labels.iter().filter(|(span, _)| is_own(*span) || elsewhere(*span).is_some()).collect();
        let main = labels.iter().position(|(span, _)| is_own(*span)).map(|index| labels.remove(index));
        let related = labels.into_iter().filter_map(|(span, text)| {
            let location =
                self.location(document, elsewhere(*span).unwrap_or(&document.source), span.bytes()).ok()?;
            Some(json!({"location": location, "message": if text.is_empty() { "here" } else { text }}))
        });
        let lines = [&fault.message].into_iter().chain(main.map(|(_, text)| text)).chain(&fault.notes);
        json!({
            "range": range(document.source.text(), main.map_or(0..0, |(span, _)| span.bytes())),
            "severity": if fault.severity == Severity::Error { 1 } else { 2 },
            "source": "risec",
            "message": lines.filter(|line| !line.is_empty()).cloned().collect::<Vec<_>>().join("\n"),
            "relatedInformation": related.collect::<Vec<_>>(),
        })
    }
}

fn language(uri: &str, id: &str) -> Option<Language> {
    let extension = uri.rsplit('.').next().unwrap_or_default();
    [extension, id].into_iter().find_map(|name| match name.to_ascii_lowercase().as_str() {
        "rise" => Some(Language::Rise),
        "elv" | "elevate" => Some(Language::Elevate),
        _ => None,
    })
}

/// Some clients send ranges although whole texts were asked for.
fn changed(mut text: String, change: &Value) -> Option<String> {
    let bytes = match &change["range"] {
        Value::Null => 0..text.len(),
        range => offset(&text, &range["start"])?..offset(&text, &range["end"])?,
    };
    text.replace_range(bytes.start..bytes.end.max(bytes.start), change["text"].as_str()?);
    Some(text)
}

fn hover(document: &Document, cursor: usize) -> Value {
    let Some((bytes, description)) = document.describe(cursor) else { return Value::Null };
    let language = if document.language == Language::Rise { "rise" } else { "elevate" };
    let value = format!("```{language}\n{}\n```\n{}", description.code, description.doc);
    json!({"contents": {"kind": "markdown", "value": value.trim_end()}, "range": range(document.source.text(), bytes)})
}

fn completion(document: &Document, cursor: usize) -> Value {
    let (start, names) = document.completions(cursor);
    let typed = range(document.source.text(), start..cursor);
    let items = names.into_iter().map(|(name, description)| {
        json!({
            "label": name,
            "kind": FUNCTION_ITEM,
            "detail": description.code,
            "documentation": {"kind": "markdown", "value": description.doc},
            "textEdit": {"range": typed, "newText": name},
        })
    });
    items.collect()
}

/// A text with a syntax error stays as it is; its diagnostic says why.
fn formatting(document: &Document) -> Value {
    let old = document.source.text();
    let Ok(new) = format(&document.source, document.language) else { return Value::Null };
    let new = if old.contains("\r\n") { new.replace('\n', "\r\n") } else { new };
    if new == old { json!([]) } else { json!([{"range": range(old, 0..old.len()), "newText": new}]) }
}
