//! `json-suite PROGRAM FOLDER...` runs the `json` example on every `.json` file. As in JSONTestSuite,
//! a file named `n_…` must be refused, `i_…` may be, and any other must be accepted.

use std::process::{Command, ExitCode};

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let program = arguments.next().ok_or("usage: json-suite PROGRAM FOLDER...")?;
    let (mut passed, mut failed) = (0, 0);
    for folder in arguments {
        for path in llk_grammar_corpus::files(folder.as_ref(), &["json"])? {
            let status = Command::new(&program).arg(&path).output()?.status;
            let allowed: &[i32] = match path.file_name().unwrap_or_default().as_encoded_bytes() {
                [b'n', b'_', ..] => &[1],
                [b'i', b'_', ..] => &[0, 1],
                _ => &[0],
            };
            if status.code().is_some_and(|code| allowed.contains(&code)) {
                passed += 1;
            } else {
                failed += 1;
                println!("{}: {status}", path.display());
            }
        }
    }
    println!("json: {passed} passed, {failed} failed");
    Ok(if failed == 0 && passed > 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
