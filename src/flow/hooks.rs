//! The scripts that put rowgate into an OpenROAD flow, built in so that an installed binary has them.

/// Each script's file name and text. They refer to each other, so they go into one folder.
pub const SCRIPTS: [(&str, &str); 4] = [
    ("rowgate.mk", include_str!("../../scripts/openroad/rowgate.mk")),
    ("rowgate.tcl", include_str!("../../scripts/openroad/rowgate.tcl")),
    ("gate.tcl", include_str!("../../scripts/openroad/gate.tcl")),
    ("finish.tcl", include_str!("../../scripts/openroad/finish.tcl")),
];
