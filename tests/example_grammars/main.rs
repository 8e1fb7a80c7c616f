//! The examples, as grammars and as programs.

mod built;
mod c;
mod calc;
mod explain;
mod filter;
mod json;
mod lsp;
mod lua;
mod pl1;
mod programs;
mod sql;
mod template;
mod toml;
