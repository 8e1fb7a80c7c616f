//! The back end for tokens. There is no stream of them: a token is matched in place where a rule asks
//! for it, and the whole lexer runs only where its first byte leaves doubt.

mod runs;
mod scanner;
mod skipping;
mod structured;
mod tokens;

pub use tokens::functions;
