//! The back end for tokens. There is no stream of them: a token is matched in place where a rule asks
//! for it, and the whole lexer runs only where its first byte leaves doubt.

pub mod first_bytes;
pub mod names;
mod runs;
mod scanner;
mod skipping;
pub mod sorted_bytes;
mod structured;
mod tokens;

pub use tokens::functions;
