//! JSON Lines as a stream, beside a parse of the whole text and beside serde_json.

use crate::inputs;
use crate::json::value::{Value, unquote};
use crate::race::{print, race};
use crate::scaling::heap::peak_bytes;
use anyhow::{Result, ensure};
use llk_grammar::{Stream, StreamRule};
use std::hint::black_box;

const ROUNDS: usize = 15;
const PUSH: usize = 64 << 10;
const MEGABYTE: usize = 1 << 20;

llk_grammar::grammar! {
    partial grammar Values;

    skip r"[ \t\r]+";
    token NUMBER = r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?";
    token STRING = r#""([^"\\\x00-\x1F]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*""#;

    #[stream]
    pub line -> Value<'input> = value "\n";

    value -> Value<'input> =
        | "null" => { Value::Null }
        | "true" => { Value::Bool(true) }
        | "false" => { Value::Bool(false) }
        | text:NUMBER =>? { text.parse().map(Value::Number) }
        | text:STRING => { Value::String(unquote(text)) }
        | "[" items:value* % "," "]" => { Value::Array(items) }
        | "{" members:member* % "," "}" => { Value::Object(members) };
    member -> (&'input str, Value<'input>) = key:STRING ":" value:value => { (unquote(key), value) };
}

llk_grammar::grammar! {
    grammar Lines<k = 1>;

    use Values;
    pub all -> Vec<Value<'input>> = line*;
    /// Drops each value at once, as the reader of a stream does.
    pub count -> usize = lines:(line:line => { drop(black_box(line)) })* => { lines.len() };
}

llk_grammar::grammar! {
    /// A line may begin inside a comment, so this grammar's stream must survey all of its text.
    grammar Commented<k = 1>;

    use Values;
    skip r"/\*(?s:.*?)\*/";
}

/// How many values the `pieces` have, or `None` after an error.
fn streamed<'a>(pieces: impl Iterator<Item = &'a [u8]>) -> Option<usize> {
    read(Lines::line_stream(), pieces)
}

fn read<'a>(
    mut stream: Stream<impl for<'input> StreamRule<'input>>,
    pieces: impl Iterator<Item = &'a [u8]>,
) -> Option<usize> {
    let mut count = 0;
    for piece in pieces.map(Some).chain([None]) {
        match piece {
            Some(piece) => stream.push(black_box(piece)),
            None => stream.finish(),
        }
        while let Some(value) = stream.next() {
            black_box(value.ok()?);
            count += 1;
        }
    }
    Some(count)
}

fn by_serde_json(text: &str) -> Option<usize> {
    let reader = std::io::BufReader::with_capacity(PUSH, black_box(text.as_bytes()));
    let values = serde_json::Deserializer::from_reader(reader).into_iter::<serde_json::Value>();
    values
        .map(|value| value.ok().map(|value| drop(black_box(value))))
        .try_fold(0, |count, one| one.map(|()| count + 1))
}

/// The elements of the JSON `array`, one on each line.
fn as_lines(array: &str) -> Result<String> {
    let values: Vec<serde_json::Value> = serde_json::from_str(array)?;
    Ok(values.iter().map(|value| format!("{value}\n")).collect())
}

pub fn run() -> Result<()> {
    let size = 4 * MEGABYTE;
    let shapes = [
        ("objects", inputs::json::objects(size)),
        ("strings", inputs::json::strings(size)),
        ("numbers", inputs::json::numbers(size)),
    ];
    for (name, array) in &shapes {
        let text = as_lines(array)?;
        let count = Some(text.lines().count());
        let bytes = text.as_bytes();
        let ratios = race(
            ROUNDS,
            &[
                ("parse", &|| {
                    Lines::all(black_box(&text)).ok().map(|values| values.len()) == count
                }),
                ("`parse`, dropping each value at once", &|| {
                    Lines::count(black_box(&text)).ok() == count
                }),
                ("Pushes of 64 KiB", &|| streamed(bytes.chunks(PUSH)) == count),
                ("Pushes of 64 KiB, if the grammar has block comments", &|| {
                    read(Commented::line_stream(), bytes.chunks(PUSH)) == count
                }),
                ("Only checking UTF-8", &|| str::from_utf8(black_box(bytes)).is_ok()),
                ("A push for each line", &|| {
                    streamed(bytes.split_inclusive(|&byte| byte == b'\n')) == count
                }),
                ("serde_json's `StreamDeserializer`", &|| by_serde_json(&text) == count),
            ],
        )?;
        print(name, "`parse`", ratios);
    }

    let one_value = |size| inputs::json::objects(size).replace('\n', " ") + "\n";
    let one_string = |size| format!("\"{}\"\n", "é ".repeat(size / 3));
    for (name, make) in
        [("One array", &one_value as &dyn Fn(usize) -> String), ("One string", &one_string)]
    {
        let [small, large] = [MEGABYTE, 10 * MEGABYTE].map(make);
        let ratios = race(
            3,
            &[
                ("1 MB", &|| streamed(small.as_bytes().chunks(16)) == Some(1)),
                ("10 MB, in pushes of 16 bytes", &|| {
                    streamed(large.as_bytes().chunks(16)) == Some(1)
                }),
            ],
        )?;
        print(name, "1 MB", ratios);
        let ratios = race(
            3,
            &[
                ("parse", &|| Lines::count(&large) == Ok(1)),
                ("10 MB, in pushes of 64 KiB", &|| {
                    streamed(large.as_bytes().chunks(PUSH)) == Some(1)
                }),
            ],
        )?;
        print(name, "`parse`", ratios);
    }

    let text = as_lines(&shapes[0].1)?;
    let repeats = (1usize << 30).div_ceil(text.len());
    let mut count = None;
    let peak =
        peak_bytes(|| count = streamed((0..repeats).flat_map(|_| text.as_bytes().chunks(PUSH))));
    ensure!(count == Some(repeats * text.lines().count()), "the gigabyte does not parse");
    println!("\nA gigabyte goes through in {} KiB of heap.", peak >> 10);
    Ok(())
}
