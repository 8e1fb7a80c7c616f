//! Writes the seeded grammars out as `grammar!` invocations, for `tests/properties/compiled.rs`.

// The library's generators are compiled in here too, and not all of them are needed.
#![allow(dead_code)]

#[path = "src"]
mod library {
    pub mod advice;
    pub mod model;
    pub mod oracles {
        pub mod ll_k;
        pub mod lr_k;
        pub mod structure;
    }
    pub mod random;
    pub mod textbook;
}

use library::{advice, model, oracles, random, textbook};
use llk_grammar_compiler::{Topic, check};
use model::Grammar;
use random::{context_free, families, lexicons, operators, overlapping, scaled, seeds};
use std::{env, fs, path::Path};

/// A seed, the name of the entry rule, and the body of the `grammar!`.
type Subject = (u64, String, String);

fn main() {
    println!("cargo::rerun-if-env-changed=LLK_SEED");
    println!("cargo::rerun-if-env-changed=LLK_SCALE");

    // These must compile. The others are kept only if they do.
    let plain = all(|seed| families::plain(seed).source()).take(scaled(100));
    let operators = all(|seed| operators::table(seed).source()).take(scaled(12));
    let classics = (0..).zip(&textbook::CLASSICS).filter_map(|(index, classic)| {
        let grammar = classic.compilable()?;
        Some((index, grammar.rules[0].name.clone(), grammar.source()))
    });
    let bottom_up =
        (0..).zip(&textbook::CLASSICS).filter(|(_, classic)| classic.lr_class.is_some());
    let bottom_up = bottom_up
        .map(|(index, classic)| (index, classic.rules[0][0].into(), classic.bottom_up(3).source()));
    let code = [
        list("PLAIN", plain),
        list("OPERATORS", operators),
        list("TEXTBOOK", classics),
        list("TEXTBOOK_BOTTOM_UP", bottom_up),
        list("DIRECTLY_LEFT_RECURSIVE", annotated(families::directly_left_recursive, 10)),
        list("INDIRECTLY_LEFT_RECURSIVE", annotated(families::indirectly_left_recursive, 10)),
        list("FACTORED", annotated(families::factored, 12)),
        list("BACKTRACKING", annotated(families::backtracking, 20)),
        list("MIXED", annotated(families::mixed, 24)),
        list("LR", annotated(context_free::lr, 40)),
        list("GENERAL", annotated(context_free::general, 40)),
        list("WITH_PREDICATES", annotated(context_free::with_predicates, 30)),
        list("MIXED_STRATEGIES", annotated(families::mixed_strategies, 20)),
        list("MENDED", all(mended).take(scaled(40))),
        list("LOSSY", seeds().filter_map(with_last_help).take(scaled(30))),
        list("CONTEXTUAL", faultless(all(|seed| overlapping::overlapping(seed).source()), 36)),
        list("LEXICONS", faultless(all(|seed| lexicons::lexicon(seed).source()), 30)),
    ];
    let directory = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&directory).join("grammars.rs"), code.concat())
        .expect("a writable OUT_DIR");
}

fn all(source: impl Fn(u64) -> String) -> impl Iterator<Item = Subject> {
    seeds().map(move |seed| (seed, "r0".into(), source(seed)))
}

/// After following the first help of every error.
fn mended(seed: u64) -> String {
    let source = context_free::unannotated(seed).0.source();
    advice::rounds(&source, 3).pop().map_or(source, |(mended, _)| mended)
}

/// After following the last help that writes a `try` or a `#[greedy]`, if that leaves no error.
fn with_last_help(seed: u64) -> Option<Subject> {
    let source = families::conflicting_from(seed).source();
    let errors = advice::errors(&source);
    let mended = errors.first()?.fixes.iter().rev().map(|fix| advice::applied(&source, &[fix]));
    let is_wanted = |mended: &String| {
        !mended.contains('!')
            && !mended.contains("general")
            && (mended.contains("try") || mended.contains("greedy"))
    };
    let mended = mended.filter(is_wanted).nth(seed as usize % 2)?;
    advice::errors(&mended).is_empty().then(|| (seed, "r0".into(), mended))
}

fn annotated(family: fn(u64) -> Grammar, count: usize) -> impl Iterator<Item = Subject> {
    faultless(all(move |seed| family(seed).source()), count)
}

/// Without warnings either, but for lost input, so that each annotation is needed. The search is bounded: if the macro
/// refuses nearly everything, the list comes out short and a test says so.
fn faultless(
    subjects: impl Iterator<Item = Subject>,
    count: usize,
) -> impl Iterator<Item = Subject> {
    let is_faultless = |(.., source): &Subject| {
        check(source.parse().expect("Rust tokens"))
            .iter()
            .all(|report| matches!(report.topic, Topic::LostInput(_)))
    };
    subjects.take(scaled(count) * 50).filter(is_faultless).take(scaled(count))
}

fn list(name: &str, subjects: impl Iterator<Item = Subject>) -> String {
    // Clippy is slow on them all. It gets the first of each family, and those with failing actions.
    let is_wanted = |index, source: &str| !cfg!(clippy) || index == 0 || source.contains("=>?");
    let wanted = subjects.enumerate().filter(|(index, (.., source))| is_wanted(*index, source));
    let entries = wanted.map(|(_, subject)| subject).map(|(seed, entry, source)| {
        format!(
            "{{\nllk_grammar::grammar! {{\n{source}\n}}\n\
             compiled!({seed}, {source:?}, Subject, {entry}, {entry}_parser, {entry}_sentences)\n}},\n"
        )
    });
    format!("pub static {name}: &[Compiled] = &[\n{}];\n", entries.collect::<String>())
}
