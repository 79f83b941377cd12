//! Reads each Liberty file given with rowgate's reader and with liberty-db, and compares the values.
//!
//! rowgate's reader is private, so this crate compiles its modules itself.

#[allow(dead_code, unused_imports)]
#[path = "../../../src"]
mod rowgate {
    pub mod base;
    pub mod design {
        pub mod library;
        pub mod technology;
    }
    pub mod format {
        pub mod kind;
        pub mod liberty;
        pub mod source;
    }
}
mod cells;
mod tables;

use std::process::ExitCode;
use std::time::Instant;

use rowgate::{base, design, format};

use crate::base::message::Warnings;
use crate::cells::Comparison;
use crate::design::library::Library;
use crate::format::source::Source;

type Theirs = liberty_db::Library<liberty_db::DefaultCtx>;

fn main() -> ExitCode {
    let results: Vec<bool> = std::env::args().skip(1).map(|path| is_equal(&path)).collect();
    if results.is_empty() {
        eprintln!("usage: compare FILE.lib...");
        return ExitCode::from(2);
    }
    ExitCode::from(u8::from(results.contains(&false)))
}

fn is_equal(path: &str) -> bool {
    let source = Source::decode(path, std::fs::read(path).expect(path)).expect(path);
    let start = Instant::now();
    let ours = Library::read(&[&source], &mut Warnings::default()).expect(path);
    let our_time = start.elapsed();
    let theirs = Theirs::parse_lib(&source.text, None).expect(path);
    let their_time = start.elapsed() - our_time;

    let Comparison { values, differences, .. } = Comparison::of(&ours, &theirs);
    differences.iter().for_each(|difference| println!("{path}: {difference}"));
    println!(
        "{path}: {} cells, {values} values, {} differences; rowgate {our_time:.1?}, liberty-db {their_time:.1?}",
        ours.cells.len(),
        differences.len()
    );
    differences.is_empty() && values > 0
}
