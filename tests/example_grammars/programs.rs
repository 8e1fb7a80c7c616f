//! Runs the example programs as a user would, for their output and exit codes.

use crate::built;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

#[derive(Debug, PartialEq)]
struct Run {
    code: i32,
    out: String,
    err: String,
}

/// Runs a program, named by the first word, with `input` as its standard input.
fn run(words: &[&str], input: impl AsRef<[u8]>) -> Run {
    let mut child = Command::new(built::path(words[0]))
        .args(&words[1..])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // A program may exit without reading.
    let _ = child.stdin.take().unwrap().write_all(input.as_ref());
    let output = child.wait_with_output().unwrap();
    Run {
        code: output.status.code().expect("no signal ends the program"),
        out: String::from_utf8(output.stdout).unwrap(),
        err: String::from_utf8(output.stderr).unwrap(),
    }
}

fn success(out: &str) -> Run {
    Run { code: 0, out: out.into(), err: String::new() }
}

impl Run {
    #[track_caller]
    fn fails_with(&self, parts: &[&str]) {
        assert_eq!(self.code, 1, "{self:?}");
        for part in parts {
            assert!(self.err.contains(part), "no {part:?} in:\n{}", self.err);
        }
    }
}

#[test]
fn calc() {
    assert_eq!(run(&["calc", "2 * (3", "+ 4)"], ""), success("14\n"));
    assert_eq!(run(&["calc"], "x = 2\n\nx ^ 3\n"), success("2\n8\n"));
    run(&["calc", "1 +"], "").fails_with(&["expected an expression", "input:1:4"]);
}

#[test]
fn json() {
    assert_eq!(run(&["json"], "[1, {\"a\": null}]"), success("[1,{\"a\":null}]\n"));
    assert_eq!(run(&["json"], "9007199254740993"), success("9007199254740993\n"));
    run(&["json"], "[1 2, 3, 4,\n5 6]").fails_with(&["<stdin>:1:4", "<stdin>:2:3"]);
    let broken = run(&["json", "--tree"], "[1 2]");
    broken.fails_with(&["<stdin>:1:4"]);
    assert!(broken.out.contains("NUMBER"), "{broken:?}");
    assert_eq!(run(&["json", "--help"], "").code, 2);
}

#[test]
fn lua() {
    assert_eq!(run(&["lua"], "print 'hello'"), success(""));
    run(&["lua"], "x = = 1\nprint(x, x)\nf(1 2)").fails_with(&["<stdin>:1:5", "<stdin>:3:5"]);
}

#[test]
fn pl1() {
    assert_eq!(
        run(
            &["pl1"],
            "DECLARE (A, B) FIXED; DECLARE (A, B) = 23; IF IF THEN CALL F; ELSE DO; DO = 1; END;"
        ),
        success(
            "declaration of A, B\nassignment to an element of DECLARE\n\
             if\n  call of F\nelse\n  group\n    assignment to DO\n"
        )
    );
    run(&["pl1"], "DECLARE A;\nX = 1;\nY = ;").fails_with(&["<stdin>:1:10", "<stdin>:3:5"]);
}

#[test]
fn filter() {
    assert_eq!(run(&["filter", "n > 1"], "{\"n\": 1}\n\n{\"n\":  2}\n"), success("{\"n\":  2}\n"));
    for end in ["\n", "\r\n", "\r"] {
        let broken =
            run(&["filter", "n > 1"], ["{\"n\": 2}", "", "{\"n\": }", "{\"n\": 3}"].join(end));
        broken.fails_with(&["<stdin>:3:7", "expected a value"]);
        assert_eq!(broken.out, "{\"n\": 2}\n{\"n\": 3}\n");
    }
    run(&["filter", "n > 1"], "[{\"n\": 2}]").fails_with(&["<stdin>:1", "one JSON object"]);
    run(&["filter", "n >"], "").fails_with(&["query:1:4"]);
    assert_eq!(run(&["filter"], "").code, 2);
}

#[test]
fn template() {
    assert_eq!(run(&["template", "a=x=y", "b="], "{{ a | upper }}{{ b }}!"), success("X=Y!"));
    let broken = run(&["template"], "{{ a }} and\n{{ b }}");
    broken.fails_with(&["unknown variable `a`", "<stdin>:2:4"]);
    assert_eq!(broken.out, "");
}

#[test]
fn sql() {
    assert_eq!(run(&["sql"], "select 1; -- one\nselect 2;"), success(""));
    assert!(run(&["sql", "--tree"], "select 1").out.starts_with("Select {"));
    run(&["sql"], "select from t;\nselect 1;\nselect 1 +;")
        .fails_with(&["<stdin>:1:8", "<stdin>:3:11"]);
    run(&["sql"], "select 1 /* open").fails_with(&["unterminated comment"]);
}

#[test]
fn indent() {
    let outline = "fruit:\n  red: # ripe\n\n     wild cherry\n  lemon\nbread:\n\tdark:\n\t\trye";
    assert_eq!(
        run(&["indent"], outline),
        success("fruit { red { wild cherry }, lemon }, bread { dark { rye } }\n")
    );
    assert_eq!(run(&["indent"], ""), success("\n"));
    run(&["indent"], "a:\nb").fails_with(&["expected an indented block", "<stdin>:2:1"]);
    run(&["indent"], "a\n  b").fails_with(&["<stdin>:2:3"]);
    run(&["indent"], "a:\n    b\n  c").fails_with(&["no block around it", "<stdin>:3:3"]);
    run(&["indent"], "a:\n\tb\n        c").fails_with(&["mixes tabs and spaces", "<stdin>:3:9"]);
}

#[test]
fn python() {
    let shapes = "class Shape:\n    @property\n    def area(self): ...\r\nasync def f(): pass";
    let outline = "<stdin>\n  class Shape, line 1\n    def area, line 3\n  async def f, line 4\n";
    assert_eq!(run(&["python"], shapes), success(outline));
    let broken = "a = (1\ndef f(): pass\nf() = 2\n";
    run(&["python"], broken).fails_with(&["<stdin>:2:1", "cannot be assigned to", "<stdin>:3:1"]);
    assert_eq!(run(&["python", "--recover"], broken).out, "<stdin>\n  def f, line 2\n");
}

#[test]
fn explain() {
    let Run { code, out, .. } = run(&["explain"], "");
    assert_eq!(code, 0);
    for part in ["FOLLOW", "expr_rest → ε", "accept", "⇒ ( id + num ) * id\n"] {
        assert!(out.contains(part), "no {part:?} in:\n{out}");
    }
    run(&["explain", "id +"], "").fails_with(&["input:1:5"]);
}

#[test]
fn a_bad_file_does_not_stop_the_others() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let [good, bad, missing] =
        ["good.json", "bad.json", "missing.json"].map(|name| folder.join(name));
    std::fs::write(&good, "1").unwrap();
    std::fs::write(&bad, "[").unwrap();
    let [good, bad, missing] = [&good, &bad, &missing].map(|path| path.to_str().unwrap());
    let result = run(&["json", missing, bad, good, "-"], "2");
    result.fails_with(&["cannot read", "missing.json", "bad.json:1:2"]);
    assert_eq!(result.out, "1\n2\n");
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    run(&["filter", "n > 1"], "?\n".repeat(150)).fails_with(&["<stdin>:100:1", "and 50 more"]);
}

#[test]
fn a_program_ends_quietly_when_its_reader_has_gone() {
    let mistakes = Path::new(env!("CARGO_TARGET_TMPDIR")).join("mistakes.txt");
    std::fs::write(&mistakes, "{{ ? = ;\n".repeat(200)).unwrap();
    let readers = ["c", "calc", "indent", "json", "lsp", "lua", "pl1", "sql", "template", "toml"];
    let with_arguments = [
        ["ambiguous", "?"],
        ["calc", "?"],
        ["explain", "?"],
        ["filter", "n > 1"],
        ["json", "--tree"],
    ];
    let commands = readers.iter().map(std::slice::from_ref);
    for words in commands.chain(with_arguments.iter().map(|words| &words[..])) {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = Command::new(built::path(words[0]))
            .args(&words[1..])
            .stdin(std::fs::File::open(&mistakes).unwrap())
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .status()
            .unwrap();
        // A panic would give 101.
        assert_eq!(status.code(), Some(1), "{words:?}");
    }
}

/// Each program that reads files, with valid input that has an `é` on its second line.
const READERS: [(&[&str], &str); 9] = [
    (&["calc"], "1\né = 2\n"),
    (&["filter", "n != 1"], "{\"n\": 2}\n{\"n\": \"é\"}\n"),
    (&["indent"], "a:\n  é\nb\n"),
    (&["json"], "[1,\n\"é\"]\n"),
    (&["lua"], "#!/usr/bin/lua\nx = 'é' -- one\nf()\n"),
    (&["pl1"], "A = 1;\nB = 'é';\n"),
    (&["python"], "class A:\n  def é(): pass\n"),
    (&["sql", "--tree"], "select -- one\n'é';\n"),
    (&["template"], "{{\n\"é\" }}"),
];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// The ways to save `text` that leave no doubt about what it says.
fn saved_forms(text: &str) -> [(&'static str, Vec<u8>); 6] {
    let marked = format!("\u{feff}{text}");
    [
        ("UTF-16 LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 LE with CRLF", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("byte-order mark", marked.into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("no final newline", text.trim_end().into()),
    ]
}

#[test]
fn files_as_people_save_them_give_the_clean_result() {
    for (words, text) in READERS {
        let clean = run(words, text);
        assert_eq!(clean.code, 0, "{words:?}: {clean:?}");
        for (form, bytes) in saved_forms(text) {
            assert_eq!(run(words, bytes), clean, "{words:?}, {form}");
        }
    }
}

#[test]
fn files_as_people_save_them_give_the_same_errors() {
    for (words, text) in READERS {
        let text = format!("{text}{{{{ ?\n");
        let clean = run(words, &text);
        clean.fails_with(&["error: "]);
        for (form, bytes) in saved_forms(&text) {
            assert_eq!(run(words, bytes), clean, "{words:?}, {form}");
        }
    }
}

#[test]
fn a_doubtful_encoding_is_named() {
    for (words, text) in READERS {
        let latin1: Vec<u8> = text.chars().map(|c| u8::try_from(c).unwrap()).collect();
        if words == ["lua"] {
            assert_eq!(run(words, latin1), success(""), "Lua's strings hold any bytes");
        } else {
            run(words, latin1).fails_with(&["line 2", "0xE9", "code page"]);
        }
        run(words, utf16(text, u16::to_le_bytes)).fails_with(&["UTF-16", "byte-order mark"]);
        run(words, b"\xff\xfe1\0\n").fails_with(&["UTF-16", "middle of a character"]);
        run(words, b"\xff\xfe\0\0a\0\0\0").fails_with(&["UTF-32"]);
    }
}

#[test]
fn errors_show_no_raw_control_characters() {
    let text = "\u{1b}[2J {{ \u{7} \u{8} \u{7f} \u{9b} \u{202e}";
    let mut runs: Vec<Run> = READERS.iter().map(|(words, _)| run(words, text)).collect();
    runs.push(run(&["json", "--tree"], text));
    // As an argument, it is an expression, a query or the name of a file.
    runs.extend(["calc", "explain", "filter", "json"].map(|program| run(&[program, text], "")));
    for result in runs {
        result.fails_with(&[r"\u{1b}"]);
        let raw = |c: char| c.is_control() && c != '\n' || c == '\u{202e}';
        assert!(!result.err.contains(raw) && !result.out.contains(raw), "{result:?}");
    }
}
