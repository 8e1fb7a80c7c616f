//! Talks the protocol to the `lsp` example's process.

use crate::built;
use lsp_server::Message;
use serde_json::{Value, json};
use std::io::BufReader;
use std::process::{Child, ChildStdout, Command, Stdio};

const URI: &str = "file:///half%20typed.lua";

struct Editor {
    server: Child,
    output: BufReader<ChildStdout>,
}

impl Editor {
    /// Also gives the first diagnostics.
    fn open(text: &str) -> (Self, Value) {
        let symbols = json!({"hierarchicalDocumentSymbolSupport": true});
        Self::open_with(json!({"textDocument": {"documentSymbol": symbols}}), text)
    }

    fn open_with(capabilities: Value, text: &str) -> (Self, Value) {
        let mut server = Command::new(built::path("lsp"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut editor = Self { output: BufReader::new(server.stdout.take().unwrap()), server };
        assert_eq!(
            editor.ask("initialize", json!({"capabilities": capabilities}))["capabilities"]["documentSymbolProvider"],
            true
        );
        editor.send(json!({"method": "initialized", "params": {}}));
        let diagnostics = editor.tell(
            "didOpen",
            json!({"textDocument": {"uri": URI, "languageId": "lua", "version": 1, "text": text}}),
        );
        (editor, diagnostics)
    }

    fn send(&mut self, message: Value) {
        serde_json::from_value::<Message>(message)
            .unwrap()
            .write(self.server.stdin.as_mut().unwrap())
            .unwrap();
    }

    fn exchange(&mut self, message: Value) -> Value {
        self.send(message);
        serde_json::to_value(Message::read(&mut self.output).unwrap()).unwrap()
    }

    fn tell(&mut self, method: &str, params: Value) -> Value {
        self.exchange(json!({"method": format!("textDocument/{method}"), "params": params}))["params"]["diagnostics"].take()
    }

    fn ask(&mut self, method: &str, params: Value) -> Value {
        self.exchange(json!({"id": 1, "method": method, "params": params}))["result"].take()
    }

    fn list(&mut self, method: &str, [line, character]: [u32; 2]) -> Vec<Value> {
        let params = json!({"textDocument": {"uri": URI}, "position": {"line": line, "character": character}});
        self.ask(&format!("textDocument/{method}"), params).as_array().unwrap().clone()
    }

    fn close(mut self) {
        self.ask("shutdown", Value::Null);
        self.send(json!({"method": "exit"}));
        assert!(self.server.wait().unwrap().success());
    }
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({"start": {"line": line, "character": start}, "end": {"line": line, "character": end}})
}

#[test]
fn diagnostics_follow_the_text_and_count_columns_in_utf_16() {
    let (mut editor, diagnostics) = Editor::open("do\r\n  s = '😀é' print(s\r\nend");
    assert_eq!(
        (diagnostics.as_array().unwrap().len(), &diagnostics[0]["range"]),
        (1, &range(2, 0, 3))
    );
    assert_eq!(diagnostics[0]["relatedInformation"][0]["location"]["range"], range(1, 17, 18));

    let mut change = |change: Value| {
        editor.tell(
            "didChange",
            json!({"textDocument": {"uri": URI, "version": 2}, "contentChanges": [change]}),
        )
    };
    assert_eq!(change(json!({"range": range(1, 19, 19), "text": ")"})), json!([]));
    assert_eq!(change(json!({"text": "x = 1 語"}))[0]["range"], range(0, 6, 7));
    assert_eq!(change(json!({"text": "--[[é]] break"}))[0]["range"], range(0, 8, 13));
    assert_eq!(editor.tell("didClose", json!({"textDocument": {"uri": URI}})), json!([]));
    editor.close();
}

#[test]
fn a_half_typed_file_keeps_its_symbols_and_folds() {
    let text = "--[[ 😀\n]] local function a()\n  return 1\nend\nfunction M:b()\n  local t = {\n    'é',\n  }\n  if t then\n    f(t, ";
    let (mut editor, diagnostics) = Editor::open(text);
    assert_eq!(diagnostics.as_array().unwrap().len(), 1);
    let symbols = editor.list("documentSymbol", [0, 0]);
    assert_eq!(
        [&symbols[0]["name"], &symbols[1]["name"], &symbols[1]["children"][0]["name"]],
        ["a", "M:b", "t"]
    );
    assert_eq!(symbols[0]["selectionRange"], range(1, 18, 19));
    let folds: Vec<Value> = editor
        .list("foldingRange", [0, 0])
        .iter()
        .map(|fold| json!([fold["startLine"], fold["endLine"]]))
        .collect();
    assert_eq!(json!(folds), json!([[0, 1], [1, 3], [4, 9], [5, 7], [8, 9]]));
    editor.close();
}

#[test]
fn keywords_are_completed_where_they_can_stand() {
    let (mut editor, _) = Editor::open("x = = 1\nif '😀' th\nif x then el -- el\n");
    let items = editor.list("completion", [1, 10]);
    assert_eq!(
        (items.len(), &items[0]["textEdit"]),
        (1, &json!({"range": range(1, 8, 10), "newText": "then"}))
    );
    let mut labels = |cursor| {
        Vec::from_iter(editor.list("completion", cursor).iter().map(|item| item["label"].clone()))
    };
    assert_eq!(labels([2, 12]), ["else", "elseif"]);
    assert_eq!(labels([2, 18]), [""; 0]);
    editor.close();
}

#[test]
fn bad_requests_and_deep_files_are_answered() {
    let (mut editor, diagnostics) = Editor::open(&"function f() ".repeat(5000));
    assert!(diagnostics[0]["message"].as_str().unwrap().contains("deep"));
    assert_eq!(editor.list("foldingRange", [0, 0]), [Value::Null; 0]);
    let mut code = |method| {
        editor.exchange(json!({"id": 2, "method": method, "params": 3}))["error"]["code"].take()
    };
    assert_eq!([code("textDocument/hover"), code("textDocument/foldingRange")], [-32601, -32602]);
    editor.close();
}

#[test]
fn a_client_that_cannot_nest_symbols_gets_a_flat_list() {
    let refusal = json!({"documentSymbol": {"hierarchicalDocumentSymbolSupport": false}});
    for capabilities in [json!({}), json!({"textDocument": refusal})] {
        let (mut editor, _) = Editor::open_with(capabilities, "function f() local t end local u");
        let at = |start, end| json!({"uri": URI, "range": range(0, start, end)});
        assert_eq!(
            editor.list("documentSymbol", [0, 0]),
            [
                json!({"name": "f", "kind": 12, "location": at(0, 24)}),
                json!({"name": "t", "kind": 13, "location": at(13, 20), "containerName": "f"}),
                json!({"name": "u", "kind": 13, "location": at(25, 32)}),
            ]
        );
        editor.close();
    }
}

#[test]
fn after_shutdown_requests_are_invalid_and_notifications_are_dropped() {
    let (mut editor, _) = Editor::open("x = 1");
    editor.ask("shutdown", Value::Null);
    let params = json!({"textDocument": {"uri": URI}});
    editor.send(json!({"method": "textDocument/didClose", "params": params}));
    for method in ["textDocument/documentSymbol", "unknown", "shutdown"] {
        let answer = editor.exchange(json!({"id": 7, "method": method, "params": params}));
        assert_eq!([&answer["id"], &answer["error"]["code"]], [7, -32600], "{method}");
    }
    editor.send(json!({"method": "exit"}));
    assert!(editor.server.wait().unwrap().success());
}

#[test]
fn exit_without_shutdown_is_a_failure() {
    let (mut editor, _) = Editor::open("x = 1");
    editor.send(json!({"method": "exit"}));
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));
}
