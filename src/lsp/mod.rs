//! The language server, on standard input and output. It checks, and never runs an analysis.

mod diagnostics;
mod document;
mod navigation;
mod place;
mod typing;

use crate::session::Workspace;
use crate::terminal;
use document::Document;
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value as Json, json};
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, ErrorKind};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;

#[derive(Default)]
struct Server {
    /// The open documents, by their URIs.
    documents: BTreeMap<String, Document>,
    /// The files that are not open, but for which the editor shows diagnostics.
    marked: BTreeSet<String>,
    /// Whether anything has changed since diagnostics were last sent.
    has_news: bool,
    has_shut_down: bool,
}

/// Whether the editor ended it in good order.
pub fn serve() -> bool {
    let (mut server, inbox) = (Server::default(), listen());
    loop {
        // Of several changes that are waiting, only the last is checked.
        let waiting = inbox.try_recv().ok().or_else(|| {
            guarded(|| server.refresh());
            inbox.recv().ok()
        });
        match waiting {
            Some(Message::Request(request)) => send(server.respond(request)),
            Some(Message::Notification(notice)) if notice.method != "exit" => server.take(&notice),
            Some(Message::Response(_)) => {}
            _ => {
                guarded(|| server.refresh());
                return server.has_shut_down;
            }
        }
    }
}

fn listen() -> mpsc::Receiver<Message> {
    let (sender, inbox) = mpsc::channel();
    std::thread::spawn(move || {
        loop {
            match Message::read(&mut io::stdin().lock()) {
                Ok(Some(message)) => _ = sender.send(message),
                Err(error) if error.kind() == ErrorKind::InvalidData => {
                    terminal::err(&format!("warning: skipped a message: {error}\n"))
                }
                _ => break,
            }
        }
    });
    inbox
}

fn send(message: impl Into<Message>) {
    let mut bytes = Vec::new();
    if message.into().write(&mut bytes).is_ok() {
        terminal::out(&String::from_utf8_lossy(&bytes));
    }
}

/// A bug in one answer must not take the server from under an editor.
fn guarded<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

fn capabilities() -> Json {
    json!({
        "serverInfo": {"name": "msw", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": {"openClose": true, "change": 1, "save": true},
            "hoverProvider": true,
            "completionProvider": {"triggerCharacters": ["."]},
            "signatureHelpProvider": {"triggerCharacters": ["(", ","]},
            "definitionProvider": true,
            "documentSymbolProvider": true,
            "documentFormattingProvider": true,
        },
    })
}

impl Server {
    fn respond(&mut self, Request { id, method, params }: Request) -> Response {
        let answer: fn(&Server, &Document, usize) -> Option<Json> = match &*method {
            _ if self.has_shut_down => {
                return Response::new_err(
                    id,
                    ErrorCode::InvalidRequest as i32,
                    "the server has shut down".into(),
                );
            }
            "initialize" => return Response::new_ok(id, capabilities()),
            "shutdown" => {
                guarded(|| self.refresh());
                self.has_shut_down = true;
                return Response::new_ok(id, Json::Null);
            }
            "textDocument/hover" => |_, document, cursor| navigation::hover(document, cursor),
            "textDocument/definition" => navigation::definition,
            "textDocument/documentSymbol" => |_, document, _| Some(navigation::symbols(document)),
            "textDocument/completion" => typing::completion,
            "textDocument/signatureHelp" => {
                |_, document, cursor| typing::signature(document, cursor)
            }
            "textDocument/formatting" => |_, document, _| typing::formatting(document),
            _ => {
                return Response::new_err(
                    id,
                    ErrorCode::MethodNotFound as i32,
                    format!("msw does not offer `{method}`"),
                );
            }
        };
        let answered = guarded(|| {
            self.refresh();
            let document = self.documents.get(uri_in(&params))?;
            answer(self, document, place::offset(&document.source, &params["position"]))
        });
        match answered {
            Some(result) => Response::new_ok(id, result),
            None => Response::new_err(
                id,
                ErrorCode::InternalError as i32,
                "msw met a bug of its own; please report it".into(),
            ),
        }
    }

    fn take(&mut self, Notification { method, params }: &Notification) {
        let (uri, about) = (uri_in(params), &params["textDocument"]);
        match &**method {
            "textDocument/didOpen" => {
                _ = self.documents.insert(
                    uri.into(),
                    Document::new(uri, about["text"].as_str().unwrap_or_default()),
                )
            }
            "textDocument/didChange" if let Some(document) = self.documents.get_mut(uri) => {
                params["contentChanges"]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .for_each(|change| document.edit(change));
            }
            "textDocument/didClose" => _ = self.documents.remove(uri),
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {}
            _ => return,
        }
        if let Some(document) = self.documents.get_mut(uri).filter(|_| about["version"].is_i64()) {
            document.version = about["version"].as_i64();
        }
        for (_, document) in self
            .documents
            .iter_mut()
            .filter(|(other, document)| *other == uri || document.uses_files())
        {
            document.analysis = None;
        }
        self.marked.extend((method == "textDocument/didClose").then(|| uri.into()));
        self.has_news = true;
    }

    /// A workspace in which `use` finds the editor's text, saved or not.
    fn workspace(&self) -> Workspace {
        let mut workspace = Workspace::default();
        workspace.buffers = self
            .documents
            .values()
            .filter_map(|document| Some((document.identity.clone()?, document.source.clone())))
            .collect();
        workspace
    }
}

fn uri_in(params: &Json) -> &str {
    params["textDocument"]["uri"].as_str().unwrap_or_default()
}
