//! `lua [FILE]...` checks the syntax of Lua 5.4 files, or of standard input, and shows every mistake.
//! It exits with 1 unless every file is valid.

use llk_grammar_examples::lua::Lua;
use llk_grammar_examples::source;
use std::process::ExitCode;

fn main() -> ExitCode {
    source::for_each(std::env::args_os().skip(1).collect(), |source| {
        let bytes = source.bytes()?;
        // `parse` is the faster, so recovery is kept for files that need it. Generated Lua can have
        // operator chains of any length, and the main thread has room to drop this much.
        let parser = || Lua::chunk_parser(&bytes).max_height(10_000);
        parser().parse().map(drop).or_else(|_| source.check(&*bytes, &parser().recover().errors))
    })
}
