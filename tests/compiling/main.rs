//! What the macro says about a grammar, and what it expands it to.

mod advice;
mod analysis_limits;
mod layering;
mod manual;
mod outline;
mod snapshots;
mod stolen_tokens;
mod suspect_patterns;
mod unused;
