//! The language server: the life of a connection. `workspace` answers the questions.

mod positions;
mod workspace;

use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use risec_elevate::Scope;
use risec_rise::{Diagnostic, Source};
use serde_json::{Value, json};

use workspace::Workspace;

const MESSAGE_LIMIT: u64 = 64 << 20;
const HEADER_LIMIT: u64 = 1024;

/// What the server needs of the world outside the two languages.
pub trait Host {
    /// The absolute path of a file that an editor can open to see a source, written if need be.
    fn locate(&self, source: &Source) -> io::Result<PathBuf>;

    /// A fault that the type checker cannot see, in a file that is in `scope`.
    fn further_fault(&self, scope: &Scope, file: &Source) -> Option<Diagnostic>;
}

/// How the client left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// It asked for a shutdown first.
    Orderly,
    /// It did not.
    Abrupt,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Starting,
    Serving,
    ShutDown,
}

type Refusal = (ErrorCode, String);

/// Serves one client until it leaves. Each ELEVATE file is checked in `scope`.
pub fn serve(
    mut input: impl BufRead,
    mut output: impl Write,
    scope: Scope,
    host: &dyn Host,
) -> io::Result<Ending> {
    let (mut workspace, mut stage) = (Workspace::new(scope, host), Stage::Starting);
    while let Some(body) = read_body(&mut input)? {
        let reply: Option<Message> = match serde_json::from_slice(&body) {
            Ok(Message::Request(request)) => Some(respond(&mut workspace, &mut stage, request).into()),
            Ok(Message::Notification(notice)) if notice.method == "exit" => break,
            Ok(Message::Notification(notice)) if stage == Stage::Serving => {
                let published =
                    catch_unwind(AssertUnwindSafe(|| workspace.notice(&notice.method, &notice.params)));
                published
                    .ok()
                    .flatten()
                    .map(|params| Notification::new("textDocument/publishDiagnostics".into(), params).into())
            }
            Ok(_) => None,
            Err(error) => {
                write_unreadable(&mut output, &error)?;
                None
            }
        };
        reply.map_or(Ok(()), |reply| reply.write(&mut output))?;
    }
    Ok(if stage == Stage::ShutDown { Ending::Orderly } else { Ending::Abrupt })
}

fn respond(workspace: &mut Workspace, stage: &mut Stage, request: Request) -> Response {
    let answer = match (*stage, request.method.as_str()) {
        (Stage::Starting, "initialize") => {
            *stage = Stage::Serving;
            Ok(json!({
                "capabilities": workspace::capabilities(),
                "serverInfo": {"name": "risec", "version": env!("CARGO_PKG_VERSION")},
            }))
        }
        (Stage::Starting, _) => Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".into())),
        (Stage::ShutDown, _) => Err((ErrorCode::InvalidRequest, "the server has shut down".into())),
        (Stage::Serving, "shutdown") => {
            *stage = Stage::ShutDown;
            Ok(Value::Null)
        }
        (Stage::Serving, method) => {
            catch_unwind(AssertUnwindSafe(|| workspace.answer(method, &request.params))).unwrap_or_else(
                |_| Err((ErrorCode::InternalError, "internal error: this is a bug in risec".into())),
            )
        }
    };
    match answer {
        Ok(result) => Response::new_ok(request.id, result),
        Err((code, message)) => Response::new_err(request.id, code as i32, message),
    }
}

/// `Message::read` would allocate whatever a header asks for, and cannot go on after a bad body.
fn read_body(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut length = None;
    loop {
        let mut line = String::new();
        if input.by_ref().take(HEADER_LIMIT).read_line(&mut line)? == 0 {
            return Ok(None);
        }
        match line.split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => {
                length = value.trim().parse().ok()
            }
            Some(_) => {}
            None => break,
        }
    }
    let Some(length @ ..=MESSAGE_LIMIT) = length else {
        let message =
            format!("a message needs a Content-Length header, within the limit of {MESSAGE_LIMIT} bytes");
        return Err(io::Error::new(ErrorKind::InvalidData, message));
    };
    let mut body = Vec::new();
    Ok((input.take(length).read_to_end(&mut body)? as u64 == length).then_some(body))
}

/// This answer has a null id, which `Response` cannot hold.
fn write_unreadable(output: &mut impl Write, error: &serde_json::Error) -> io::Result<()> {
    let code = if error.is_data() { ErrorCode::InvalidRequest } else { ErrorCode::ParseError };
    let body =
        json!({"jsonrpc": "2.0", "id": null, "error": {"code": code as i32, "message": error.to_string()}})
            .to_string();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}
