//! A small design that is built in, written out as ordinary input files.

use std::path::{Path, PathBuf};

use super::outputs;
use super::settings::{Config, Settings, flags_of};
use crate::base::message::Result;

const CONFIG: &str = r#"# Every flag of `rowgate insert --help` is also a key here.
lef = ["demo.lef"]
lib = ["demo.lib"]
sdc = "demo.sdc"
max-slowdown = "5%"
max-bounce = "10%"
"#;

const FILES: [(&str, &str); 5] = [
    ("demo.lef", include_str!("../../fixtures/demo.lef")),
    ("demo.lib", include_str!("../../fixtures/demo.lib")),
    ("demo.def", include_str!("../../fixtures/multiplier6.def")),
    ("demo.sdc", include_str!("../../fixtures/multiplier6.sdc")),
    ("demo.toml", CONFIG),
];

pub struct Demo {
    pub def: PathBuf,
    pub output: PathBuf,
    pub config: PathBuf,
    pub settings: Settings,
}

pub fn write(folder: &Path) -> Result<Demo> {
    outputs::write(&FILES.map(|(name, text)| (folder.join(name), text.into())), &[])?;
    let config = folder.join("demo.toml");
    let settings = Config::read(&config)?.settings(&flags_of::<Settings>())?.parse()?;
    let (def, output) = (folder.join("demo.def"), folder.join("demo_gated.def"));
    Ok(Demo { def, output, config, settings })
}
