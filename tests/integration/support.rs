//! Runs the binary in a temporary folder that holds a copy of the fixtures.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub const DESIGNS: [&str; 4] = ["adder4", "parity32", "multiplier6", "clocked"];

/// The flags that name the fixtures' technology.
pub const LIBRARIES: &str = "--lef demo.lef --lib demo.lib";

/// For tests that need a gated design, but not a good one.
pub const QUICK: &str = "--method array --cycles 8";

/// The same, with enough cycles for figures that are compared.
pub const STEADY: &str = "--method array --cycles 16";

pub struct Folder(TempDir);

/// A finished run.
#[derive(Debug)]
pub struct Run {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn with_fixtures() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures")).unwrap() {
            let entry = entry.unwrap();
            fs::copy(entry.path(), folder.0.path().join(entry.file_name())).unwrap();
        }
        folder
    }

    /// Runs `rowgate` here, with `arguments` split at spaces.
    pub fn run(&self, arguments: &str) -> Run {
        Run::of(self.command().args(arguments.split_whitespace()))
    }

    /// The binary, ready to run here, for arguments with spaces or a changed environment.
    pub fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rowgate"));
        command.current_dir(self.0.path());
        command
    }

    /// Runs `insert` from `<design>.def` and `<design>.sdc` to `out.def`.
    pub fn insert(&self, design: &str, flags: &str) -> Run {
        self.run(&format!("insert {design}.def -o out.def {LIBRARIES} --sdc {design}.sdc {flags}"))
    }

    /// The report of an [`Self::insert`] that must succeed.
    #[track_caller]
    pub fn gate(&self, design: &str, flags: &str) -> Value {
        self.insert(design, flags).exits(0);
        self.json("out.json")
    }

    /// The report of an `analyze` of `out.def` that must succeed.
    #[track_caller]
    pub fn analyze(&self, design: &str, flags: &str) -> Value {
        let inputs = format!("{LIBRARIES} --sdc {design}.sdc");
        self.run(&format!("analyze out.def {inputs} --json analyzed.json {flags}")).exits(0);
        self.json("analyzed.json")
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&self.bytes(name)).into_owned()
    }

    #[track_caller]
    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|cause| panic!("cannot read {name}: {cause}"))
    }

    #[track_caller]
    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.bytes(name)).unwrap()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    /// Replaces the first `old` in a file, which must have one.
    #[track_caller]
    pub fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "{name} has no `{old}`");
        self.write(name, text.replacen(old, new, 1));
    }

    /// The sorted names in a folder; `"."` is this one.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    #[track_caller]
    pub fn exits(&self, status: i32) -> &Self {
        assert_eq!(self.status, Some(status), "\n{}{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that one of the two streams has `text`.
    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        let Self { stdout, stderr, .. } = self;
        assert!(stdout.contains(text) || stderr.contains(text), "no `{text}` in\n{stdout}{stderr}");
        self
    }
}

/// Whether `program` is on PATH. If not, it says that the test is skipped.
pub fn has_program(program: &str, version_flag: &str) -> bool {
    let found = Command::new(program).arg(version_flag).output().is_ok();
    if !found {
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        // The test harness hides `eprintln!` in a test that passes, but not a direct write.
        let line = format!("skipped {test}: {program} is not on PATH\n");
        std::io::stderr().write_all(line.as_bytes()).unwrap();
    }
    found
}

/// The number at a dotted `key` of a report, such as `switches.width_um`.
#[track_caller]
pub fn figure(report: &Value, key: &str) -> f64 {
    let value = key.split('.').fold(report, |value, field| &value[field]);
    value.as_f64().unwrap_or_else(|| panic!("the report has no number at {key}"))
}
