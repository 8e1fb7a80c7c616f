//! What several tests need.
#![allow(dead_code, reason = "each test program uses its own part")]

use llk_grammar::Error;

/// Runs `test` on a thread with the 2 MiB stack that Rust gives by default.
pub fn on_small_stack<T: Send>(test: impl FnOnce() -> T + Send) -> T {
    on_stack(2 << 20, test)
}

pub fn on_stack<T: Send>(bytes: usize, test: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        std::thread::Builder::new()
            .stack_size(bytes)
            .spawn_scoped(scope, test)
            .unwrap()
            .join()
            .unwrap()
    })
}

pub fn expected(error: &Error) -> Vec<String> {
    error.expected().map(|item| item.to_string()).collect()
}

pub fn messages(errors: &[Error]) -> Vec<String> {
    errors.iter().map(Error::to_string).collect()
}

/// The message of a parse that must fail.
#[track_caller]
pub fn message<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
    result.unwrap_err().to_string()
}

pub fn nested(open: &str, core: &str, close: &str, levels: usize) -> String {
    open.repeat(levels) + core + &close.repeat(levels)
}
