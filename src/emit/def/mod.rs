//! Writes a DEF with edits spliced in.

use crate::design::edits::Edits;
use crate::design::model::Design;
use crate::format::def::Def;

pub fn render(_def: &Def, _design: &Design, _edits: &Edits) -> String {
    todo!()
}
