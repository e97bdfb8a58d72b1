//! `msw lsp`, through its protocol.

use crate::support::Folder;
use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};
use std::collections::HashMap;
use std::io::BufReader;
use std::process::{Child, ChildStdout};

pub struct Client {
    folder: Folder,
    server: Child,
    answers: BufReader<ChildStdout>,
    diagnostics: HashMap<String, Vec<Value>>,
}

impl Client {
    pub fn new(folder: Folder) -> Self {
        let mut server = folder.start(&["lsp"]);
        let answers = BufReader::new(server.stdout.take().unwrap());
        let mut client = Self { folder, server, answers, diagnostics: HashMap::new() };
        assert_eq!(
            client.request("initialize", json!({"capabilities": {}})).unwrap()["capabilities"]["hoverProvider"],
            true
        );
        client
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn request(&mut self, method: &str, params: Value) -> Result<Value, i32> {
        self.send(Request::new(1.into(), method.into(), params));
        loop {
            match Message::read(&mut self.answers).unwrap().unwrap() {
                Message::Response(response) => {
                    return response.response_result.map_err(|error| error.code);
                }
                Message::Notification(Notification { params, .. }) => {
                    self.diagnostics.insert(
                        params["uri"].as_str().unwrap().into(),
                        params["diagnostics"].as_array().unwrap().clone(),
                    );
                }
                Message::Request(request) => panic!("{request:?}"),
            }
        }
    }

    fn uri(&self, name: &str) -> String {
        format!("file://{}", self.folder.path(name).display()).replace(' ', "%20")
    }

    fn ask(&mut self, method: &str, name: &str, (line, character): (usize, usize)) -> Value {
        let params = json!({"textDocument": {"uri": self.uri(name)}, "position": {"line": line, "character": character}});
        self.request(&format!("textDocument/{method}"), params).unwrap()
    }

    fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification::new(format!("textDocument/{method}"), params));
    }

    fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        self.ask("hover", name, (0, 0));
        self.diagnostics[&self.uri(name)].clone()
    }

    pub fn open(&mut self, name: &str, text: &str) -> Vec<Value> {
        self.notify(
            "didOpen",
            json!({"textDocument": {"uri": self.uri(name), "version": 1, "text": text}}),
        );
        self.diagnostics(name)
    }

    /// Asks at the `|` in `text`.
    fn at(&mut self, method: &str, text: &str) -> Value {
        let before = text.split('|').next().unwrap();
        self.open("model.msw", &text.replace('|', ""));
        self.ask(
            method,
            "model.msw",
            (
                before.matches('\n').count(),
                before.rsplit('\n').next().unwrap().encode_utf16().count(),
            ),
        )
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        drop(self.server.stdin.take());
        self.server.wait().unwrap();
    }
}

fn range(line: usize, start: usize, end: usize) -> Value {
    json!({"start": {"line": line, "character": start}, "end": {"line": line, "character": end}})
}

#[test]
fn diagnostics_follow_edits_in_utf16() {
    let mut client = Client::new(Folder::new());
    let found = client.open("model.msw", "let a = \"\"\r\nprint \"😀\" == b");
    assert_eq!(
        (found.len(), &found[0]["range"], &found[0]["code"]),
        (1, &range(1, 14, 15), &json!("E201"))
    );
    let change = json!({"textDocument": {"uri": client.uri("model.msw"), "version": 2}, "contentChanges": [{"range": range(1, 14, 15), "text": "a"}]});
    client.notify("didChange", change);
    assert!(client.diagnostics("model.msw").is_empty());
}

#[test]
fn diagnostics_and_definitions_cross_use() {
    let mut client = Client::new(Folder::with(&[("my parts.msw", "\nlet head = 1 m + 1 h")]));
    let found = client.open("model.msw", "use \"my parts.msw\"\nprint head");
    assert_eq!((found.len(), &found[0]["range"]), (1, &range(0, 4, 18)));
    assert_eq!(client.diagnostics("my parts.msw")[0]["range"], range(1, 17, 20));
    assert_eq!(
        client.ask("definition", "model.msw", (1, 8)),
        json!({"uri": client.uri("my parts.msw"), "range": range(1, 4, 8)})
    );
    assert!(client.open("my parts.msw", "let head = 1 m").is_empty());
    assert!(client.diagnostics("model.msw").is_empty());
}

#[test]
fn hover_shows_type_unit_and_documentation() {
    let mut client = Client::new(Folder::new());
    for (text, words) in [
        ("## The head.\nlet head = [35] m\nprint he|ad", "head: [m]\n```\n\nThe head."),
        ("print availa|bility(two_state(1, 0.9))", "The chance that the block is up"),
        ("print lo|le(two_state(1, 0.9), [1])", "loss-of-load"),
        ("fn f(x) = 2 * |x\nprint f(3 kW)", "x: kW"),
        ("print 2 |yr", "unit yr = 8760 h"),
        ("system s { flo|or: 2, components: [] }", "in order to count"),
    ] {
        let hover = client.at("hover", text);
        assert!(hover["contents"]["value"].as_str().unwrap().contains(words), "{text}: {hover}");
    }
}

#[test]
fn completion_fits_the_place_in_half_typed_text() {
    let mut client = Client::new(Folder::new());
    for (text, offered, absent) in [
        ("let rows = [{size: 1}]\nprint sum(rows.|", "size", "rows"),
        ("let rows = [{size: 1}]\nprint [r.s| for r in rows]", "size", "sum"),
        ("let head = 1\nfn f(own) = h|\nlet later = 2", "own", "later"),
        ("print availability(two_state(1, 0.9), at: 1 h, |", "method", "at"),
        ("print availability(two_state(1, 0.9), method: \"|", "ugf", "sum"),
        ("print 35 |", "MW", "sum"),
        ("system s {\n  floor: 1\n  d|\nprint 1", "demand", "floor"),
        ("component c {\n  states: [good, bad]\n  good -> |", "bad", "weights"),
        ("problem p {\n  var n in integer(1, 2)\n  m|\n}", "minimize", "mean"),
    ] {
        let items = client.at("completion", text);
        let has = |label| items.as_array().unwrap().iter().any(|item| item["label"] == label);
        assert!(has(offered) && !has(absent), "{text}");
    }
}

#[test]
fn signature_help_follows_positions_and_names() {
    let mut client = Client::new(Folder::new());
    for (text, parameter) in [
        ("print repairable([1, 2][0], |", "mttf: h"),
        ("print availability(x, demand: [|", "demand?"),
        ("fn f(λ, b = 2) = λ\nprint f(1, |)", "b = 2"),
    ] {
        let help = client.at("signatureHelp", text);
        let signature = &help["signatures"][0];
        let [start, end] = [0, 1].map(|end| {
            signature["parameters"][help["activeParameter"].as_u64().unwrap() as usize]["label"]
                [end]
                .as_u64()
                .unwrap() as usize
        });
        assert_eq!(
            signature["label"].as_str().unwrap().chars().take(end).skip(start).collect::<String>(),
            parameter
        );
    }
}

#[test]
fn it_outlines_formats_and_never_analyses() {
    let mut client = Client::new(Folder::new());
    let text = "problem p { var x in real(0, 1), minimize a = x }\nlet  best = solve(p, generations: 1e9)\nsave [best] to \"best.csv\"|";
    let symbols = client.at("documentSymbol", text);
    assert_eq!([&symbols[0]["name"], &symbols[1]["name"]], ["p", "best"]);
    assert!(client.at("formatting", text)[0]["newText"].as_str().unwrap().contains("let best ="));
    assert_eq!(client.at("formatting", "let  a = (|"), Value::Null);
    assert!(!client.folder.path("best.csv").exists());
}

#[test]
fn it_answers_at_every_stage_of_typing_and_ends_in_order() {
    let mut client = Client::new(Folder::new());
    let script = "component λ {\n  weights: [1, 0] m # 😀\n  rates: [[0, 1], [2, 0]] per h\n}\nprint \"{mttf(λ, demand: 1 m)}\"";
    for (end, _) in script.char_indices() {
        assert!(client.at("completion", &format!("{}|", &script[..end])).is_array());
        for method in ["hover", "signatureHelp", "definition", "documentSymbol", "formatting"] {
            client.ask(method, "model.msw", (script[..end].matches('\n').count(), 999));
        }
    }
    assert_eq!(client.request("textDocument/rename", json!({})), Err(-32601));
    assert_eq!(client.request("shutdown", Value::Null), Ok(Value::Null));
    client.send(Notification::new("exit".into(), Value::Null));
    assert!(client.server.wait().unwrap().success());
}
