//! The compile errors that the manual quotes are the real ones. `TRYBUILD=overwrite` renews them.

const FAILING: &str = "```rust,compile_fail\n";
const MESSAGE: &str = "```\n```text\n";

/// What rustc shows for the grammar in `code`, without the source lines.
fn errors(code: &str) -> String {
    let body = &code[code.find('{').unwrap() + 1..code.rfind('}').unwrap()];
    let reports = llk_grammar_compiler::check(body.parse().unwrap());
    let shown: Vec<String> = reports
        .iter()
        .map(|report| format!("error: {}\n", report.to_string().replace('\n', "\n       ")))
        .collect();
    shown.join("\n")
}

#[test]
fn quoted_errors_are_real() {
    for page in ["README.md", "docs/tutorial.md", "docs/conflicts.md"] {
        let path = format!("{}/{page}", env!("CARGO_MANIFEST_DIR"));
        let written = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
        let mut parts = written.split(FAILING);
        let mut real = parts.next().unwrap().to_owned();
        for part in parts {
            let (code, rest) =
                part.split_once(MESSAGE).expect("a failing grammar is followed by its message");
            real += &format!(
                "{FAILING}{code}{MESSAGE}{}{}",
                errors(code),
                &rest[rest.find("```\n").unwrap()..]
            );
        }
        assert!(real.contains("error: "), "{page} quotes no error");
        if std::env::var_os("TRYBUILD").is_some_and(|mode| mode == "overwrite") {
            std::fs::write(&path, real).unwrap();
        } else {
            assert_eq!(written, real, "{page}");
        }
    }
}
