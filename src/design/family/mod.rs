//! The switch and recycling cells of a run: generated for the site, or named by the user.

use serde::{Deserialize, Serialize};

use super::library::Library;
use super::profile::Profile;
use super::switches::SwitchFamily;
use super::technology::{Master, Technology};
use crate::base::message::Result;
use crate::base::units::{Microns, Ohms, Volts};

/// The generated cells, with what their views need.
#[derive(Clone, Debug)]
pub struct Generated {
    /// Sized in the units of the technology given: see [`SwitchFamily::fitted_to`].
    pub family: SwitchFamily,
    /// The switches' abstracts, then the recycling cells'.
    pub masters: Vec<Master>,
    pub supply: Volts,
}

/// A switch cell from the user's LEF. What is left out comes from its LEF and Liberty.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct UserCell {
    pub name: String,
    pub resistance: Option<Ohms>,
    pub width: Option<Microns>,
    pub true_pin: Option<String>,
    pub virtual_pin: Option<String>,
    pub control_in: Option<String>,
    pub control_out: Option<String>,
}

pub fn generate(_tech: &Technology, _library: &Library, _profile: &Profile) -> Result<Generated> {
    todo!()
}

pub fn from_cells(
    _tech: &Technology,
    _library: &Library,
    _profile: &Profile,
    _cells: &[UserCell],
) -> Result<SwitchFamily> {
    todo!()
}
