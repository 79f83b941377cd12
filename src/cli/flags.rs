//! The commands, and the flags that only one of them has. The rest are `flow::settings`.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueHint};

use crate::emit::summary::Shard;
use crate::flow::golden::{Golden, Tolerance};
use crate::flow::settings::quantity::{bytes, count};
use crate::flow::settings::{Emit, LibraryFiles, Settings};

const OVERVIEW: &str = "\
Examples:
  rowgate demo
  rowgate insert in.def -o out.def --lef *.lef --lib cells.lib --sdc in.sdc
  rowgate batch designs/ -o gated/ --config rowgate.toml

Exit status:
  0  done, and within limits
  1  a limit is unmet, a check failed or files differ; results are written
  2  bad input or usage; nothing is written";

/// Power-gates a placed standard-cell design: sizes, places and wires its sleep transistors
#[derive(Parser)]
#[command(name = "rowgate", version, after_help = OVERVIEW, args_override_self = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub run: Run,
}

#[derive(Subcommand)]
pub enum Command {
    /// Gate a built-in design; needs no files
    Demo(Demo),

    /// Gate a placed design
    ///
    /// Writes OUT.def, the report as OUT.json and OUT.html, and the views of any cells that it
    /// generated as OUT.cells.lef and OUT.cells.lib.
    #[command(after_help = "Examples:
  rowgate insert in.def -o out.def --lef *.lef --lib cells.lib --sdc in.sdc
  rowgate insert in.def -o out.def --config rowgate.toml --max-bounce 55mV
  rowgate insert in.def -o out.def --config rowgate.toml --gate header --emit eco
  rowgate insert in.def -o out.def --config rowgate.toml --vcd run.vcd")]
    Insert(Insert),

    /// Measure a gated design, and change nothing
    ///
    /// Takes the same flags as insert, so one config serves both. Those that only choose how to
    /// gate have no effect here.
    #[command(after_help = "Examples:
  rowgate analyze out.def --config rowgate.toml --seed 7 --json seed7.json
  rowgate analyze end.def --config rowgate.toml --json end.json --emit derate")]
    Analyze(Measure),

    /// Run every method on one design, at equal limits
    #[command(after_help = "Examples:
  rowgate compare in.def --config rowgate.toml --json methods.json")]
    Compare(Measure),

    /// Check a layout: legality, opens, shorts and the control chain
    #[command(after_help = "Examples:
  rowgate check out.def --lef tech.lef --lef cells.lef")]
    Check(Check),

    /// Say what differs between two designs, or two reports
    ///
    /// Spacing and the order of statements are no difference. Where both DEF files have a report
    /// beside them, its figures are compared too.
    #[command(after_help = "Examples:
  rowgate diff golden/aes.def gated/aes.def
  rowgate diff out.json final.json --tolerance 5%")]
    Diff(Diff),

    /// Gate many designs, in parallel
    ///
    /// Writes DIR/<name>.def and its companions for each design, then summary.json, summary.csv and
    /// index.html. A design whose inputs and settings are unchanged is skipped. An SDC file beside a
    /// DEF, of the same name, is used.
    #[command(after_help = "Examples:
  rowgate batch designs/ -o gated/ --lef tech.lef --lef cells.lef --lib cells.lib
  rowgate batch --manifest suite.toml -o gated/ --golden golden/ --junit r.xml
  rowgate batch --manifest suite.toml -o gated/ --shard 2/8")]
    Batch(Batch),

    /// Join the summaries of a batch's shards
    #[command(after_help = "Examples:
  rowgate merge gated/ --junit results.xml")]
    Merge(Merge),

    /// Write the generated cells' LEF, Liberty, Verilog and SPICE, ahead of a run
    #[command(after_help = "Examples:
  rowgate cells --lef tech.lef --lef cells.lef --lib cells.lib -o switches")]
    Cells(Cells),

    /// Bind cells that were added after gating to the rails under them
    #[command(after_help = "Examples:
  rowgate reconnect filled.def --lef tech.lef cells.lef out.cells.lef -o final.def")]
    Reconnect(Reconnect),

    /// Write the hook scripts for OpenROAD-flow-scripts
    Hooks(Hooks),

    /// Print the completion script for a shell
    #[command(after_help = "Examples:
  rowgate completions bash > ~/.local/share/bash-completion/completions/rowgate")]
    Completions { shell: clap_complete::Shell },

    /// Print the man page, or write one for each command
    #[command(after_help = "Examples:
  rowgate man ~/.local/share/man/man1")]
    Man {
        #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
        folder: Option<PathBuf>,
    },
}

/// What every command takes. None of it changes a result.
#[derive(Args)]
#[command(next_help_heading = "Running")]
pub struct Run {
    /// TOML file in which each flag is a key; flags override it
    #[arg(long, global = true, value_name = "FILE")]
    pub config: Option<PathBuf>,

    /// Threads to use [default: all cores]
    #[arg(long, short, global = true, value_name = "N", value_parser = count::<1024>)]
    pub jobs: Option<usize>,

    /// Print the time and peak memory of each stage
    #[arg(long, global = true)]
    pub timings: bool,

    /// Print only what went wrong
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct Demo {
    /// Where to write the design and its results
    #[arg(value_name = "DIR", default_value = "rowgate-demo", value_hint = ValueHint::DirPath)]
    pub folder: PathBuf,
}

#[derive(Args)]
pub struct Insert {
    /// The placed design
    #[arg(value_name = "IN.def")]
    pub def: PathBuf,

    /// The gated design; gzipped if the name ends in .gz
    #[arg(long, short, value_name = "OUT.def")]
    pub output: PathBuf,

    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub regression: Regression,
}

#[derive(Args)]
pub struct Measure {
    /// The design
    pub def: PathBuf,

    /// Where to write the report, or - to print it; other files go beside it
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,

    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
pub struct Check {
    /// The design, gated or not
    pub def: PathBuf,

    /// LEF file of the technology or its cells; repeat for more
    #[arg(long, value_name = "FILE", required = true)]
    pub lef: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Diff {
    /// The older DEF or JSON report
    pub a: PathBuf,

    /// The newer one
    pub b: PathBuf,

    #[command(flatten)]
    pub tolerance: Tolerance,
}

#[derive(Args)]
pub struct Batch {
    /// DEF files, or folders of them
    #[arg(value_name = "DEF")]
    pub defs: Vec<PathBuf>,

    /// TOML file of designs, with shared settings and each design's own
    #[arg(long, value_name = "FILE")]
    pub manifest: Option<PathBuf>,

    #[command(flatten)]
    pub plan: BatchPlan,
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub regression: Regression,
}

#[derive(Args)]
pub struct BatchPlan {
    /// The folder for the results
    #[arg(long, short, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub output: PathBuf,

    /// Run only part K of N, counted from 1
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Shard>,

    /// What the designs in progress may use together, such as 16GB [default: most of what is free]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    pub memory: Option<u64>,

    /// Run the designs whose results are up to date, too
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Regression checks")]
pub struct Regression {
    #[command(flatten)]
    pub golden: Golden,

    /// Write the verdicts as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}

#[derive(Args)]
pub struct Merge {
    /// The shards' summaries, or the folders that hold them
    #[arg(value_name = "PATH", required = true)]
    pub shards: Vec<PathBuf>,

    /// The folder for the whole summary [default: that of the first shard]
    #[arg(long, short, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub output: Option<PathBuf>,

    /// Write the verdicts as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}

#[derive(Args)]
pub struct Cells {
    /// Writes STEM.lef, STEM.lib, STEM.v and STEM.sp
    #[arg(long, short, value_name = "STEM")]
    pub output: PathBuf,

    #[command(flatten)]
    pub libraries: LibraryFiles,
}

#[derive(Args)]
pub struct Reconnect {
    #[command(flatten)]
    pub layout: Check,

    /// The design with its cells rebound
    #[arg(long, short, value_name = "OUT.def")]
    pub output: PathBuf,

    /// With eco, also writes OUT.eco.tcl; the other kinds have no effect here
    #[arg(long, value_name = "KIND", value_delimiter = ',', hide_possible_values = true)]
    pub emit: Vec<Emit>,
}

#[derive(Args)]
pub struct Hooks {
    /// Where to write them
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub folder: PathBuf,
}
