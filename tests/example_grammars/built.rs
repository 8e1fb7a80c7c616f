//! Finds the example programs.

use llk_grammar_examples::json::{Json, Value};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

/// `cargo test --test example_grammars` builds no examples, so this asks Cargo for fresh ones.
static PROGRAMS: LazyLock<Vec<PathBuf>> = LazyLock::new(|| {
    let profile = if cfg!(debug_assertions) { "dev" } else { "release" };
    let build = Command::new(env!("CARGO"))
        .args(["build", "--examples", "--message-format=json-render-diagnostics"])
        .args(["--profile", profile])
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .unwrap();
    assert!(build.status.success(), "{}", String::from_utf8_lossy(&build.stderr));
    let executable = |message| {
        let Ok(Value::Object(members)) = Json::value(message) else { return None };
        members.into_iter().find_map(|(name, value)| match value {
            Value::String(path) if name == "executable" => Some(PathBuf::from(&*path)),
            _ => None,
        })
    };
    str::from_utf8(&build.stdout).unwrap().lines().filter_map(executable).collect()
});

pub fn path(name: &str) -> &'static Path {
    PROGRAMS.iter().find(|path| path.file_stem().unwrap() == name).unwrap()
}
