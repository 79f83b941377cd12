//! The generated cells' views for a technology, with no design.

use super::inputs::Libraries;
use super::outputs::Product;
use crate::base::message::{Result, Warnings};
use crate::design::profile::Profile;
use crate::design::{family, link};
use crate::emit::cells;

pub fn views(libraries: &Libraries, warnings: &mut Warnings) -> Result<Vec<Product>> {
    let Libraries { lefs, library, profile, .. } = libraries;
    let tech = link::technology(&lefs.iter().collect::<Vec<_>>())?;
    let profile = Profile::detect(&tech, library, profile.as_ref(), warnings)?;
    let generated = family::generate(&tech, library, &profile)?;
    Ok(vec![
        ("lef", cells::lef(&generated, &tech).into()),
        ("lib", cells::liberty(&generated, &tech).into()),
        ("v", cells::verilog(&generated).into()),
        ("sp", cells::spice(&generated).into()),
    ])
}
