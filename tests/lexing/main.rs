//! How text becomes tokens.

mod contextual;
mod entry_modes;
mod external_tokens;
mod layout;
mod modes;
mod patterns;
mod scanners;
mod skipped_text;
mod token_declarations;
mod tokens;

#[path = "../support/mod.rs"]
mod support;
