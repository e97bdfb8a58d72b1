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
    /// An editor that takes all that the server can send.
    pub fn new(folder: Folder) -> Self {
        let formats = json!(["markdown", "plaintext"]);
        let signature = json!({"parameterInformation": {"labelOffsetSupport": true}});
        Self::start(folder).initialized(json!({"textDocument": {
            "hover": {"contentFormat": formats},
            "completion": {"completionItem": {"documentationFormat": formats}},
            "signatureHelp": {"signatureInformation": signature},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
            "publishDiagnostics": {"relatedInformation": true},
        }}))
    }

    fn start(folder: Folder) -> Self {
        let mut server = folder.start(&["lsp"]);
        let answers = BufReader::new(server.stdout.take().unwrap());
        Self { folder, server, answers, diagnostics: HashMap::new() }
    }

    fn initialized(mut self, capabilities: Value) -> Self {
        let answer = self.request("initialize", json!({"capabilities": capabilities})).unwrap();
        assert_eq!(answer["capabilities"]["hoverProvider"], true);
        self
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

#[test]
fn it_serves_nothing_before_initialize_and_takes_that_once() {
    let mut client = Client::start(Folder::new());
    let uri = client.uri("model.msw");
    client.notify("didOpen", json!({"textDocument": {"uri": uri, "text": "print nothing"}}));
    assert_eq!(client.request("textDocument/hover", json!({})), Err(-32002));
    assert_eq!(client.request("shutdown", Value::Null), Err(-32002));
    let mut client = client.initialized(json!({}));
    assert_eq!(client.ask("documentSymbol", "model.msw", (0, 0)), Value::Null);
    assert!(client.diagnostics.is_empty());
    assert_eq!(client.request("initialize", json!({"capabilities": {}})), Err(-32600));
}

#[test]
fn an_editor_gets_only_what_it_can_take() {
    let mut plain = Client::start(Folder::new()).initialized(json!({}));
    let mut rich = Client::new(Folder::new());
    let mut both = |method, text| [plain.at(method, text), rich.at(method, text)];
    let [hover, rich_hover] = both("hover", "let head = 35 m\nprint he|ad");
    assert_eq!(hover["contents"], json!({"kind": "plaintext", "value": "head: m = 35 m"}));
    assert_eq!(rich_hover["contents"]["kind"], "markdown");
    let [items, rich_items] = both("completion", "print availability(x, method: \"|");
    assert!(items[0]["documentation"].is_string() && items[0]["kind"].as_u64() <= Some(18));
    assert_eq!(rich_items[0]["documentation"]["kind"], "markdown");
    let [help, _] = both("signatureHelp", "fn f(a) = a\nprint f(|");
    assert_eq!(help["signatures"][0]["parameters"][0]["label"], "a");
    let [symbols, rich_symbols] = both("documentSymbol", "let a = 1\nlet a = 2|");
    assert_eq!(symbols[0]["location"]["range"], range(0, 0, 9));
    assert_eq!(rich_symbols[0]["selectionRange"], range(0, 4, 5));
    assert_eq!(plain.diagnostics("model.msw")[0].get("relatedInformation"), None);
    assert!(rich.diagnostics("model.msw")[0]["relatedInformation"][0].is_object());
}

#[test]
fn formatting_keeps_the_line_endings() {
    let mut client = Client::new(Folder::new());
    let edits = client.at("formatting", "let  a = 1\r\nprint a\r\n|");
    assert_eq!(edits[0]["newText"], "let a = 1\r\nprint a\r\n");
    assert_eq!(client.at("formatting", "let a = 1\r\n|"), json!([]));
}

#[test]
fn a_uri_with_one_slash_finds_the_files_beside_it() {
    let mut client = Client::new(Folder::with(&[("sub/parts.msw", "let head = 1 m")]));
    let uri = client.uri("sub/model.msw").replace(":///", ":/");
    let text = "use \"parts.msw\"\nprint head";
    client.notify("didOpen", json!({"textDocument": {"uri": uri, "text": text}}));
    client.ask("hover", "other.msw", (0, 0));
    assert!(client.diagnostics[&uri].is_empty());
}

#[test]
fn a_used_file_that_changes_on_disk_is_checked_again() {
    let mut client = Client::new(Folder::new());
    assert_eq!(client.open("model.msw", "use \"parts.msw\"\nprint head")[0]["code"], "E501");
    client.folder.write("parts.msw", "let head = 1 m + 1 h");
    assert_eq!(client.diagnostics("model.msw")[0]["code"], "E204");
    // With no message from the editor, too.
    client.folder.write("mended.msw", "let head = 1 m + 1 m");
    std::fs::rename(client.folder.path("mended.msw"), client.folder.path("parts.msw")).unwrap();
    for name in ["model.msw", "parts.msw"] {
        let Ok(Some(Message::Notification(news))) = Message::read(&mut client.answers) else {
            panic!("no news of {name}");
        };
        assert_eq!(news.params["uri"], client.uri(name));
        assert_eq!(news.params["diagnostics"], json!([]));
    }
}
