//! `every-way FOLDER...` runs the grammars of the `json` and `lua` examples on every file of theirs, and
//! that of `filter` on queries made from the JSON. Each input is also broken by one token. All five ways of
//! running a parser must tell the same story about each.

use fastrand::Rng;
use llk_grammar::{Input, Parser, Rule};
use llk_grammar_corpus::{files, mutated, token_spans};
use llk_grammar_examples::filter::Filter;
use llk_grammar_examples::json::{Json, Value};
use llk_grammar_examples::lua::Lua;
use std::process::ExitCode;

/// Queries are made from so many members of each file.
const MAX_QUERIES: usize = 200;

/// The first way that disagrees with `parse`, if any.
fn disagreement<'input, I, R>(parser: impl Fn() -> Parser<'input, R, I>) -> Option<&'static str>
where
    I: Input + ?Sized + 'input,
    R: Rule<'input, I, Value: PartialEq>,
{
    let (parsed, recovered, tree) = (parser().parse(), parser().recover(), parser().tree());
    let (value, error) = (parsed.as_ref().ok(), parsed.as_ref().err());
    let prefix_agrees = match (parser().prefix(), &parsed) {
        (Ok((prefix, _)), Ok(whole)) => prefix == *whole,
        (Ok((_, end)), Err(error)) => end <= error.span().start,
        (Err(_), parsed) => parsed.is_err(),
    };
    // Only the ways that run actions can meet one that fails.
    let syntax_error = parser().check().err();
    let is_action = error.is_some_and(|error| error.kind() == llk_grammar::ErrorKind::Action);
    let checks = [
        ("check", is_action || syntax_error.as_ref() == error),
        ("prefix", prefix_agrees),
        ("recover", recovered.errors.first() == error),
        ("recover", value.is_none() || recovered.value.as_ref() == value),
        ("tree", tree.errors().first() == syntax_error.as_ref()),
    ];
    checks.into_iter().find(|(_, holds)| !holds).map(|(way, _)| way)
}

/// A query for each member of each object, such as `user.name == "x" and not user.name ~ "y*"`.
fn add_queries(value: &Value<'_>, path: &str, queries: &mut Vec<String>) {
    match value {
        _ if queries.len() >= MAX_QUERIES => {}
        Value::Array(items) => items.iter().for_each(|item| add_queries(item, path, queries)),
        Value::Object(members) => {
            for (name, member) in members {
                add_queries(member, &format!("{path}.{name}"), queries);
            }
        }
        _ => queries.push(format!("{path} in [{value}] and not ({path} ~ \"y*\" or a < 1)")),
    }
}

fn main() -> std::io::Result<ExitCode> {
    let (mut rng, mut passed, mut failed) = (Rng::with_seed(1), 0, 0);
    let mut report = |name: &dyn std::fmt::Display, way: Option<&str>| match way {
        None => passed += 1,
        Some(way) => {
            failed += 1;
            println!("{name}: `{way}` disagrees with `parse`");
        }
    };
    let mut with_broken_copy = |input: &[u8], tokens: Vec<_>| {
        let broken = (!tokens.is_empty()).then(|| mutated(input, &tokens, &mut rng).0);
        [Some(input.to_vec()), broken].into_iter().flatten()
    };
    for folder in std::env::args_os().skip(1) {
        for path in files(folder.as_ref(), &["lua", "nse"])? {
            let bytes = std::fs::read(&path)?;
            for bytes in with_broken_copy(&bytes, token_spans(&Lua::chunk_parser(&bytes).tree())) {
                report(&path.display(), disagreement(|| Lua::chunk_parser(&bytes)));
            }
        }
        for path in files(folder.as_ref(), &["json"])? {
            let text = String::from_utf8_lossy(&std::fs::read(&path)?).into_owned();
            let tokens = token_spans(&Json::value_parser(&text).tree());
            for bytes in with_broken_copy(text.as_bytes(), tokens) {
                let text = String::from_utf8_lossy(&bytes);
                report(&path.display(), disagreement(|| Json::value_parser(&text)));
            }
            let mut queries = Vec::new();
            Json::value(&text).iter().for_each(|value| add_queries(value, "record", &mut queries));
            for query in queries {
                let tokens = token_spans(&Filter::query_parser(&query).tree());
                for bytes in with_broken_copy(query.as_bytes(), tokens) {
                    let query = String::from_utf8_lossy(&bytes);
                    report(&query, disagreement(|| Filter::query_parser(&query)));
                }
            }
        }
    }
    println!("every way: {passed} passed, {failed} failed");
    Ok(if failed == 0 && passed > 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
