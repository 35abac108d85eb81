//! An editor's side of the Language Server Protocol, talking to the real command.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::folder::{Folder, RISEC};

pub struct Client {
    pub folder: Folder,
    server: Child,
    messages: Receiver<Value>,
    uri: String,
    text: String,
    count: u32,
}

impl Client {
    pub fn spawn(folder: Folder, arguments: &[&str]) -> Self {
        let mut command = Command::new(RISEC);
        command.arg("lsp").args(arguments).current_dir(folder.path()).env("XDG_CACHE_HOME", folder.path());
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, messages)) = (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            let mut header = String::new();
            while output.read_line(&mut header).unwrap() > 0 && output.read_line(&mut header).unwrap() == 2 {
                let mut body =
                    vec![0; header.strip_prefix("Content-Length: ").unwrap().trim().parse().unwrap()];
                output.read_exact(&mut body).unwrap();
                sender.send(serde_json::from_slice(&body).unwrap()).ok();
                header.clear();
            }
        });
        Self { folder, server, messages, uri: String::new(), text: String::new(), count: 0 }
    }

    pub fn start() -> Self {
        Self::spawn(Folder::new(), &[]).initialised()
    }

    pub fn initialised(mut self) -> Self {
        let answer = self.request("initialize", json!({"capabilities": {}}));
        assert_eq!(answer["result"]["capabilities"]["hoverProvider"], true);
        self.notify("initialized", json!({}));
        self
    }

    pub fn send(&mut self, body: &str) {
        write!(self.server.stdin.as_ref().unwrap(), "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    pub fn receive(&mut self) -> Value {
        self.messages.recv_timeout(Duration::from_secs(120)).unwrap()
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.count += 1;
        self.send(
            &json!({"jsonrpc": "2.0", "id": self.count, "method": method, "params": params}).to_string(),
        );
        let response = self.receive();
        assert_eq!(response["id"], self.count, "{response}");
        response
    }

    /// Gives the diagnostics.
    pub fn open(&mut self, name: &str, text: &str) -> Value {
        (self.uri, self.text) = (format!("file:///{name}"), text.into());
        self.notify(
            "textDocument/didOpen",
            json!({"textDocument": {"uri": self.uri, "version": 0, "text": text}}),
        );
        self.published()
    }

    pub fn change(&mut self, text: &str) -> Value {
        self.text = text.into();
        let params =
            json!({"textDocument": {"uri": self.uri, "version": 1}, "contentChanges": [{"text": text}]});
        self.notify("textDocument/didChange", params);
        self.published()
    }

    pub fn published(&mut self) -> Value {
        let mut notice = self.receive();
        assert!(notice["method"] == "textDocument/publishDiagnostics" && notice["params"]["uri"] == self.uri);
        notice["params"]["diagnostics"].take()
    }

    /// Asks about the place where `marker` first stands in the open text.
    pub fn ask(&mut self, method: &str, marker: &str) -> Value {
        let before = &self.text[..self.text.find(marker).unwrap()];
        let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let position = json!({"line": before.matches('\n').count(), "character": column});
        let params = json!({"textDocument": {"uri": self.uri}, "position": position});
        let mut response = self.request(&format!("textDocument/{method}"), params);
        assert_eq!(response["error"], Value::Null);
        response["result"].take()
    }

    pub fn exit(mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.server.kill().and_then(|()| self.server.wait()).ok();
    }
}
