//! The reference compiler, given all the files as one chunk. A process for each file would mostly
//! time start-up, and luac 5.4.4 aborts with a double free when it is given several files.

use super::{Contestant, File, LUAC};
use crate::timing::seconds;
use anyhow::{Context, Result};
use std::io::{self, Write};
use std::process::{Command, Stdio};

const PROGRAM: &str = "luac5.4";

pub const CAVEAT: &str = "luac reads the files from a pipe, each wrapped in a function. Its time \
                          includes starting one process and generating bytecode; nothing is subtracted.";

pub const CONTESTANT: Contestant = Contestant { name: "luac5.4 -p", baseline: LUAC, time };

pub fn check_installed() -> Result<()> {
    Command::new(PROGRAM).arg("-v").output().with_context(|| format!("cannot run {PROGRAM}"))?;
    Ok(())
}

fn time(files: &[File]) -> Option<f64> {
    let chunk = as_one_chunk(files);
    let mut accepted = false;
    let time = seconds(|| accepted = accepts(&chunk).unwrap_or(false));
    accepted.then_some(time)
}

fn as_one_chunk(files: &[File]) -> Vec<u8> {
    let mut chunk = Vec::new();
    for file in files {
        // Lua passes over a byte-order mark and a `#` line only at the very start of a chunk.
        let source = file.source.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&file.source);
        chunk.extend(b"_ = function(...)\n");
        if source.starts_with(b"#") {
            chunk.extend(b"-- ");
        }
        chunk.extend(source);
        chunk.extend(b"\nend\n");
    }
    chunk
}

fn accepts(chunk: &[u8]) -> io::Result<bool> {
    let mut luac = Command::new(PROGRAM)
        .args(["-p", "-"])
        .stdin(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let written = luac.stdin.take().expect("stdin is piped").write_all(chunk);
    Ok(luac.wait()?.success() && written.is_ok())
}
