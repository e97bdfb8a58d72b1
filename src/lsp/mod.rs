//! The language server. It checks, and never runs an analysis.
//!
//! All that it sends is built from `gen-lsp-types`. Of what it receives it reads only the parts that
//! it needs, so an editor that leaves out some other field is still served.

mod client;
mod diagnostics;
mod document;
mod navigation;
mod place;
mod transport;
mod typing;

use crate::session::Workspace;
use client::Client;
use document::Document;
use gen_lsp_types::{
    CompletionOptions, InitializeResult, LspNotificationMethod as Notice,
    LspRequestMethod as Question, PositionEncodingKind, ServerCapabilities, ServerInfo,
    SignatureHelpOptions, TextDocumentSyncKind, TextDocumentSyncOptions,
};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value as Json, json};
use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use transport::{Inbox, send};

#[derive(Default)]
struct Server {
    stage: Stage,
    client: Client,
    /// The open documents, by their URIs.
    documents: BTreeMap<String, Document>,
    /// The files that are not open, but for which the editor shows diagnostics.
    marked: BTreeSet<String>,
    /// Whether anything has changed since diagnostics were last sent.
    has_news: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Stage {
    #[default]
    Uninitialized,
    Serving,
    ShutDown,
}

type Answer = Result<Json, (ErrorCode, String)>;

/// Whether the editor ended it in good order.
pub fn serve() -> bool {
    let (mut server, inbox) = (Server::default(), Inbox::open());
    // Of several changes that are waiting, only the last is checked.
    while let Some(message) = inbox.next(|| _ = guarded(|| server.refresh())) {
        match message {
            Message::Request(Request { id, method, params }) => {
                send(match server.answer(&method, &params) {
                    Ok(result) => Response::new_ok(id, result),
                    Err((code, message)) => Response::new_err(id, code as i32, message),
                })
            }
            Message::Notification(notice) if Notice::from(&*notice.method) == Notice::Exit => break,
            Message::Notification(notice) if server.stage == Stage::Serving => server.take(&notice),
            Message::Notification(_) | Message::Response(_) => {}
        }
    }
    guarded(|| server.refresh());
    server.stage == Stage::ShutDown
}

/// A bug in one answer must not take the server from under an editor.
fn guarded<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

fn introduction() -> InitializeResult {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::Full),
        save: Some(true.into()),
        ..Default::default()
    };
    let capabilities = ServerCapabilities {
        // The one encoding that every editor must take.
        position_encoding: Some(PositionEncodingKind::UTF16),
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(vec![".".into()]),
            ..Default::default()
        }),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: Some(vec!["(".into(), ",".into()]),
            ..Default::default()
        }),
        definition_provider: Some(true.into()),
        document_symbol_provider: Some(true.into()),
        document_formatting_provider: Some(true.into()),
        ..Default::default()
    };
    let about = ServerInfo { name: "msw".into(), version: Some(env!("CARGO_PKG_VERSION").into()) };
    InitializeResult { capabilities, server_info: Some(about) }
}

impl Server {
    fn answer(&mut self, method: &str, params: &Json) -> Answer {
        let refuse = |code, why: &str| Err((code, why.to_owned()));
        match (self.stage, Question::from(method)) {
            (Stage::Uninitialized, Question::Initialize) => {
                (self.stage, self.client) = (Stage::Serving, Client::new(&params["capabilities"]));
                Ok(json!(introduction()))
            }
            (Stage::Uninitialized, _) => {
                refuse(ErrorCode::ServerNotInitialized, "send `initialize` first")
            }
            (Stage::ShutDown, _) => refuse(ErrorCode::InvalidRequest, "the server has shut down"),
            (Stage::Serving, Question::Initialize) => {
                refuse(ErrorCode::InvalidRequest, "the server is initialized already")
            }
            (Stage::Serving, Question::Shutdown) => {
                guarded(|| self.refresh());
                self.stage = Stage::ShutDown;
                self.documents.clear();
                Ok(Json::Null)
            }
            (Stage::Serving, question) => guarded(|| self.answer_about_document(question, params))
                .unwrap_or_else(|| {
                    refuse(ErrorCode::InternalError, "msw met a bug of its own; please report it")
                }),
        }
    }

    fn answer_about_document(&mut self, question: Question, params: &Json) -> Answer {
        let answer: fn(&Server, &Document, usize) -> Json = match question {
            Question::TextDocumentHover => |server, it, at| json!(server.hover(it, at)),
            Question::TextDocumentDefinition => |server, it, at| json!(server.definition(it, at)),
            Question::TextDocumentDocumentSymbol => |server, it, _| json!(server.outline(it)),
            Question::TextDocumentCompletion => |server, it, at| json!(server.completion(it, at)),
            Question::TextDocumentSignatureHelp => |server, it, at| json!(server.signature(it, at)),
            Question::TextDocumentFormatting => |_, it, _| json!(typing::formatting(it)),
            _ => {
                return Err((
                    ErrorCode::MethodNotFound,
                    format!("msw does not offer `{question}`"),
                ));
            }
        };
        let position: Option<_> = serde_json::from_value(params["position"].clone())
            .map_err(|error| (ErrorCode::InvalidParams, format!("bad position: {error}")))?;
        self.refresh();
        Ok(self.documents.get(uri_in(params)).map_or(Json::Null, |document| {
            answer(self, document, place::offset(&document.source, position.unwrap_or_default()))
        }))
    }

    fn take(&mut self, Notification { method, params }: &Notification) {
        let (uri, about) = (uri_in(params), &params["textDocument"]);
        match Notice::from(&**method) {
            Notice::TextDocumentDidOpen => {
                let text = about["text"].as_str().unwrap_or_default();
                self.documents.insert(uri.into(), Document::new(uri, text));
            }
            Notice::TextDocumentDidChange if let Some(document) = self.documents.get_mut(uri) => {
                for change in params["contentChanges"].as_array().into_iter().flatten() {
                    let range = serde_json::from_value(change["range"].clone()).ok();
                    document.edit(range, change["text"].as_str().unwrap_or_default());
                }
            }
            Notice::TextDocumentDidClose => {
                self.documents.remove(uri);
                self.marked.insert(uri.into());
            }
            Notice::TextDocumentDidSave | Notice::WorkspaceDidChangeWatchedFiles => {}
            _ => return,
        }
        for (other, document) in &mut self.documents {
            if other == uri {
                let version = serde_json::from_value(about["version"].clone()).ok();
                document.version = version.or(document.version);
            }
            if other == uri || document.uses_files() {
                document.analysis = None;
            }
        }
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
