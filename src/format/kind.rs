//! Tells what kind of file a text is, so that one given in the wrong place gets a plain message.

use crate::base::message::{Error, Result};

/// How many lines, comments aside, may pass before one gives the kind away.
const LINES_TO_TRY: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Def,
    Lef,
    Liberty,
    Sdc,
    Upf,
    Saif,
    Vcd,
    Verilog,
    Spef,
    Markup,
    LfsPointer,
}

impl Kind {
    /// The kind, with the word that shows it.
    pub fn of(text: &str) -> Option<(Self, &str)> {
        let mut in_comment = false;
        let lines = text.lines().map(str::trim).filter(|line| {
            let hidden = in_comment || line.starts_with("/*");
            in_comment = hidden && !line.contains("*/");
            !(hidden || line.is_empty() || line.starts_with('#') || line.starts_with("//"))
        });
        lines.take(LINES_TO_TRY).find_map(|line| Some((Self::of_line(line)?, line)))
    }

    fn of_line(line: &str) -> Option<Self> {
        let mut words = line.split_whitespace();
        let (first, second) = (words.next()?, words.next().unwrap_or_default());
        let opens = |name| line.strip_prefix(name).is_some_and(|r| r.trim_start().starts_with('('));
        Some(match (first, second) {
            ("DESIGN" | "DIEAREA" | "COMPONENTS", _) | ("UNITS", "DISTANCE") => Self::Def,
            ("LAYER" | "MACRO" | "SITE" | "MANUFACTURINGGRID", _) | ("DATABASE", "MICRONS") => {
                Self::Lef
            }
            _ if opens("library") => Self::Liberty,
            ("create_clock" | "set_input_delay" | "set_output_delay", _) => Self::Sdc,
            ("set", "sdc_version") => Self::Sdc,
            ("upf_version" | "create_power_domain" | "create_supply_net", _) => Self::Upf,
            ("(SAIFILE", _) => Self::Saif,
            ("$date" | "$version" | "$timescale" | "$scope", _) => Self::Vcd,
            ("module" | "`timescale", _) => Self::Verilog,
            ("*SPEF", _) => Self::Spef,
            ("<!DOCTYPE" | "<!doctype" | "<html>" | "<html" | "<?xml", _) => Self::Markup,
            ("version", url) if url.contains("git-lfs") => Self::LfsPointer,
            _ => return None,
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Def => "a DEF file",
            Self::Lef => "a LEF file",
            Self::Liberty => "a Liberty file",
            Self::Sdc => "an SDC file",
            Self::Upf => "a UPF file",
            Self::Saif => "a SAIF file",
            Self::Vcd => "a VCD file",
            Self::Verilog => "a Verilog file",
            Self::Spef => "a SPEF file",
            Self::Markup => "a web page or XML",
            Self::LfsPointer => "a Git LFS pointer",
        }
    }

    /// What to do with such a file.
    pub fn usage(self) -> &'static str {
        match self {
            Self::Def => "give the DEF as the design, without a flag",
            Self::Lef => "pass it with --lef",
            Self::Liberty => "pass it with --lib",
            Self::Sdc => "pass it with --sdc",
            Self::Upf => "pass it with --upf",
            Self::Saif => "pass it with --saif",
            Self::Vcd => "pass it with --vcd",
            Self::Verilog | Self::Spef => {
                "rowgate takes the netlist and its wires from a placed DEF"
            }
            Self::Markup => "if it was downloaded, download the raw file",
            Self::LfsPointer => "run `git lfs pull`",
        }
    }
}

/// Fails on bytes that are not text, naming their format where it is known.
pub fn refuse_binary(name: &str, bytes: &[u8]) -> Result<()> {
    const UNPACK: &str = "unpack it first: only gzip is read directly";
    let (what, help) = match bytes {
        [0, 6, 0, 2, ..] => ("a GDSII layout", "give the placed DEF and the cells' LEF"),
        [b'P', b'K', 3, 4, ..] => ("a zip archive", UNPACK),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => ("an xz file", UNPACK),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => ("a zstd file", UNPACK),
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => ("a bzip2 file", UNPACK),
        [b'E', b'H', b'T', b'A', ..] => ("an OpenROAD database", "save it with `write_def`"),
        [1..=127, 0, 1..=127, 0, ..] | [0, 1..=127, 0, 1..=127, ..] => {
            ("UTF-16 without a byte-order mark", "save it as UTF-8")
        }
        _ if bytes[..bytes.len().min(4096)].contains(&0) => {
            ("a binary file", "give the text form: DEF, LEF or .lib rather than a tool's database")
        }
        _ => return Ok(()),
    };
    Err(Error::new("wrong-kind", format!("{name} is {what}")).with_help(help))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_telling_line_decides() {
        let kind = |text| Kind::of(text).map(|(kind, _)| kind);
        assert_eq!(kind("# MACRO\nVERSION 5.8 ;\nDESIGN top ;\nLAYER m1"), Some(Kind::Def));
        assert_eq!(kind("VERSION 5.8 ;\nUNITS\n  DATABASE MICRONS 100 ;"), Some(Kind::Lef));
        assert_eq!(kind("/* the\nmodule of\n*/\nlibrary(x) {"), Some(Kind::Liberty));
        assert_eq!(kind("set period 1\ncreate_clock -period $period clk"), Some(Kind::Sdc));
        assert_eq!(kind("hello"), None);
    }
}
