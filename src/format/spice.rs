//! What a SPICE or CDL file defines: enough to call its subcircuits and devices from a deck.

use indexmap::IndexMap;

use super::source::Source;

/// Names are in lower case, as SPICE ignores case.
#[derive(Debug, Default)]
pub struct Definitions {
    /// Each subcircuit's ports.
    pub subcircuits: IndexMap<String, Vec<String>>,
    pub models: Vec<MosModel>,
    /// The first transistor's gate length, as written.
    pub gate_length: Option<String>,
}

#[derive(Debug, PartialEq)]
pub struct MosModel {
    pub name: String,
    pub is_nmos: bool,
    /// The size of its `vth0`; 0 if that is no plain number.
    pub threshold_v: f64,
}

impl Definitions {
    /// It follows no `.include`, and leaves faults for the simulator to find.
    pub fn read<'a>(sources: impl IntoIterator<Item = &'a Source>) -> Self {
        let mut found = Self::default();
        for source in sources {
            for card in cards(&source.text) {
                found.add(&card.split_whitespace().collect::<Vec<_>>());
            }
        }
        found
    }

    fn add(&mut self, words: &[&str]) {
        let value = |key| words.windows(3).find(|w| w[0] == key && w[1] == "=").map(|w| w[2]);
        match *words {
            [".subckt", name, ref rest @ ..] => {
                let parameters =
                    rest.iter().position(|&word| word == "=").map(|at| at.saturating_sub(1));
                let ports = rest[..parameters.unwrap_or(rest.len())]
                    .iter()
                    .take_while(|&&w| w != "params:");
                self.subcircuits
                    .insert(name.to_owned(), ports.map(|&port| port.to_owned()).collect());
            }
            [".model", name, kind @ ("nmos" | "pmos"), ..] => self.models.push(MosModel {
                name: name.to_owned(),
                is_nmos: kind == "nmos",
                threshold_v: value("vth0").and_then(|v| v.parse().ok()).map_or(0.0, f64::abs),
            }),
            [device, ..] if device.starts_with('m') && self.gate_length.is_none() => {
                self.gate_length = value("l").map(str::to_owned);
            }
            _ => {}
        }
    }
}

/// The file's statements in lower case, continuations joined, with each `=` a word of its own.
fn cards(text: &str) -> Vec<String> {
    let mut cards: Vec<String> = Vec::new();
    for line in
        text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('*'))
    {
        let code = line.split(';').next().and_then(|code| code.split(" $").next()).unwrap_or(line);
        let code = code.to_ascii_lowercase().replace('=', " = ").replace(['(', ')'], " ");
        match (code.strip_prefix('+'), cards.last_mut()) {
            (Some(more), Some(card)) => *card += &format!(" {more}"),
            _ => cards.push(code),
        }
    }
    cards
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_ports_models_and_a_gate_length() {
        let text =
            ".SUBCKT INV A\n* a note\n+ Y VDD VSS k=2 $ more\nM1 Y A VSS VSS n W=1u L = 50n\n.ENDS
            .model P pmos (level=54\n+ vth0 = -0.4)";
        let found = Definitions::read([&Source::new("t.sp", text)]);
        assert_eq!(found.subcircuits["inv"], ["a", "y", "vdd", "vss"]);
        assert_eq!(found.models, [MosModel { name: "p".into(), is_nmos: false, threshold_v: 0.4 }]);
        assert_eq!(found.gate_length.unwrap(), "50n");
    }
}
