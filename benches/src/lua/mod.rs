//! Lua 5.4 source files: recognising them beside `luac -p`, and building trees beside full_moon.

mod ours;
mod with_full_moon;
mod with_luac;

use crate::inputs::files_beneath;
use crate::timing::{Rounds, seconds};
use anyhow::{Context, Result, ensure};
use std::hint::black_box;
use std::path::{Path, PathBuf};

const ROUNDS: usize = 9;

/// The baselines come first, at `LUAC` and `FULL_MOON`.
const CONTESTANTS: &[Contestant] =
    &[with_luac::CONTESTANT, with_full_moon::CONTESTANT, ours::RECOGNISING, ours::BUILDING_A_TREE];
const LUAC: usize = 0;
const FULL_MOON: usize = 1;

struct Contestant {
    name: &'static str,
    /// The index of the contestant that this one is measured against.
    baseline: usize,
    /// The seconds it takes to parse the files, or `None` if it rejects one.
    time: fn(&[File]) -> Option<f64>,
}

struct File {
    path: PathBuf,
    source: Vec<u8>,
}

pub fn run(folder: &Path) -> Result<()> {
    with_luac::check_installed()?;
    let mut files = Vec::new();
    for path in files_beneath(folder, &["lua", "nse"])? {
        let source =
            std::fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
        files.push(File { path, source });
    }
    let found = files.len();
    files.retain(accepted_by_all);
    ensure!(!files.is_empty(), "no Lua file is accepted by all the parsers");

    let rounds = Rounds::run(ROUNDS, CONTESTANTS.len(), |index| {
        (CONTESTANTS[index].time)(&files).expect("each file was accepted on its own")
    });

    let megabytes = files.iter().map(|file| file.source.len()).sum::<usize>() as f64 / 1e6;
    println!("Lua: the {} of {found} files that all accept, {megabytes:.1} MB.\n", files.len());
    println!("| parser | ms | MB/s | time ratio |\n|---|--:|--:|---|");
    for (index, &Contestant { name, baseline, .. }) in CONTESTANTS.iter().enumerate() {
        let time = rounds.median_seconds(index);
        let ratio = if baseline == index {
            "baseline".into()
        } else {
            format!("{:.3} of {}", rounds.median_ratio(index, baseline), CONTESTANTS[baseline].name)
        };
        println!("| {name} | {:.1} | {:.0} | {ratio} |", time * 1e3, megabytes / time);
    }
    println!("\n{}", with_luac::CAVEAT);
    Ok(())
}

fn accepted_by_all(file: &File) -> bool {
    let mut accepted = true;
    for contestant in CONTESTANTS {
        if (contestant.time)(std::slice::from_ref(file)).is_none() {
            eprintln!("{} rejects {}", contestant.name, file.path.display());
            accepted = false;
        }
    }
    accepted
}

/// Times the files one by one, so that each tree is dropped, off the clock, before the next.
fn time_in_process<'a, T>(files: &'a [File], parse: impl Fn(&'a [u8]) -> Option<T>) -> Option<f64> {
    let time = |file: &'a File| {
        let mut parsed = None;
        let time = seconds(|| parsed = black_box(parse(black_box(&file.source))));
        parsed.map(|_| time)
    };
    files.iter().map(time).sum()
}
