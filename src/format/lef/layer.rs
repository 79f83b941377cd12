//! `LAYER`: the width, spacing and area rules that new power wiring must keep, and parasitics.

use nom::combinator::opt;
use nom::multi::{many0, many1};
use nom::sequence::preceded;

use super::{block, length};
use crate::base::geometry::{Dbu, Point};
use crate::format::tokens::{Step, Tokens, keyword, name, number, word};

#[derive(Clone, Debug, Default)]
pub struct Layer {
    pub name: String,
    /// `ROUTING`, `CUT` and so on, in capitals.
    pub kind: String,
    pub horizontal: bool,
    pub width: Dbu,
    pub min_width: Option<Dbu>,
    pub max_width: Option<Dbu>,
    pub width_table: Vec<Dbu>,
    pub pitch: Point,
    /// `(width, spacing)` from every rule, in the order given.
    pub spacings: Vec<(Dbu, Dbu)>,
    pub min_area_um2: f64,
    /// Per square, or per cut.
    pub ohms: Option<f64>,
    pub area_pf_per_um2: f64,
    pub edge_pf_per_um: f64,
}

impl Layer {
    pub(super) fn read(tokens: &mut Tokens) -> Step<Self> {
        let name = tokens.name()?;
        let mut layer = Self { name: name.to_owned(), ..Self::default() };
        block(tokens, name, |key, tokens| {
            layer.read_statement(key, tokens)?;
            tokens.skip_statement()
        })?;
        Ok(layer)
    }

    fn read_statement(&mut self, key: &str, tokens: &mut Tokens) -> Step<()> {
        match key {
            "TYPE" => self.kind = tokens.keyword()?.into_owned(),
            "DIRECTION" => self.horizontal = tokens.eat("HORIZONTAL"),
            "WIDTH" => self.width = tokens.take(length)?,
            "MINWIDTH" => self.min_width = Some(tokens.take(length)?),
            "MAXWIDTH" => self.max_width = Some(tokens.take(length)?),
            "AREA" => self.min_area_um2 = tokens.take(number)?,
            "PITCH" => {
                let (x, y) = tokens.take((length, opt(length)))?;
                self.pitch = Point::new(x, y.unwrap_or(x));
            }
            "SPACING" => self.read_spacing(tokens)?,
            "SPACINGTABLE" => self.read_spacing_table(tokens)?,
            "RESISTANCE" => {
                self.ohms = tokens.take(preceded(opt(keyword("RPERSQ")), opt(number)))?
            }
            "CAPACITANCE" => {
                self.area_pf_per_um2 = tokens.take(preceded(word, opt(number)))?.unwrap_or(0.0);
            }
            "EDGECAPACITANCE" => self.edge_pf_per_um = tokens.take(number)?,
            // The table of a current density has a WIDTH statement of its own.
            "ACCURRENTDENSITY" | "DCCURRENTDENSITY" => {
                let is_table = tokens.take(preceded(word, opt(number)))?.is_none();
                while is_table && tokens.keyword()? != "TABLEENTRIES" {}
            }
            "PROPERTY" => {
                while !tokens.sees(b';') {
                    let property = tokens.keyword()?;
                    let value = tokens.take(opt(name))?.unwrap_or_default();
                    self.read_property(&property, &mut Tokens::new(value.trim_matches('"')));
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Rules for line ends, notches, one net and the like do not bind a plain wire.
    fn read_spacing(&mut self, tokens: &mut Tokens) -> Step<()> {
        let spacing = tokens.take(length)?;
        let from_width = if tokens.eat("RANGE") { tokens.take((length, number))?.0 } else { 0 };
        if tokens.sees(b';') {
            self.spacings.push((from_width, spacing));
        }
        Ok(())
    }

    fn read_spacing_table(&mut self, tokens: &mut Tokens) -> Step<()> {
        let by_two_widths = tokens.eat("TWOWIDTHS");
        if by_two_widths || tokens.eat("PARALLELRUNLENGTH") {
            let run = opt((keyword("PRL"), number));
            let row = (keyword("WIDTH"), length, run, many1(length));
            let rows = tokens.take(preceded(many0(number), many0(row)))?;
            for (index, ((), width, _, spacings)) in rows.into_iter().enumerate() {
                let last = spacings.len() - 1;
                let column = if by_two_widths { index.min(last) } else { last };
                self.spacings.push((width, spacings[column]));
            }
        }
        Ok(())
    }

    /// Newer rules are written inside strings. One that cannot be read is a string like any other.
    fn read_property(&mut self, property: &str, value: &mut Tokens) {
        match property {
            "LEF58_WIDTHTABLE" => {
                if let Ok(widths) = value.take(preceded(keyword("WIDTHTABLE"), many1(length)))
                    && !value.eat("WRONGDIRECTION")
                {
                    self.width_table = widths;
                }
            }
            "LEF58_SPACINGTABLE" => {
                let default = (keyword("SPACINGTABLE"), keyword("DEFAULT"));
                self.spacings.extend(value.take(preceded(default, length)).map(|gap| (0, gap)));
            }
            _ => {}
        }
    }
}
