//! What the product should answer, worked out another way.

pub mod backtracking;
pub mod derivation;
pub mod earley;
pub mod expected_tokens;
pub mod ll_k;
pub mod longest_match;
pub mod lr_k;
pub mod pratt;
pub mod structure;
