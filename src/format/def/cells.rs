//! `COMPONENTS` and `PINS`.

use super::floorplan::region_ref;
use super::phrases::{clause, place, point, rects, skip_clause};
use super::{Component, Content, Figure, Pin, PinPort};
use crate::format::figures::Flow;
use crate::format::tokens::{Step, Tokens, integer};

impl<'a> Content<'a> {
    pub(super) fn read_component(&mut self, start: usize, tokens: &mut Tokens<'a>) -> Step<()> {
        let (name, master) = (tokens.name()?, tokens.name()?);
        let (mut placed, mut fixed) = (None, false);
        // Old files list a component's nets after its master.
        skip_clause(tokens)?;
        while let Some(key) = clause(tokens)? {
            match &*key {
                "PLACED" | "FIXED" | "COVER" => {
                    let at = tokens.start();
                    placed = Some((tokens.take(place)?, tokens.since(at)));
                    fixed = key != "PLACED";
                }
                "HALO" if !tokens.eat("SOFT") => {
                    let sides = tokens.take((integer, integer, integer, integer))?;
                    self.halos.push((self.components.len(), sides.into()));
                }
                "REGION" => {
                    self.component_regions.push((self.components.len(), region_ref(tokens)?))
                }
                _ => skip_clause(tokens)?,
            }
        }
        let text = tokens.since(start);
        self.components.push(Component { text, name, master, place: placed, fixed });
        Ok(())
    }

    pub(super) fn read_pin(&mut self, start: usize, tokens: &mut Tokens<'a>) -> Step<()> {
        let mut pin = Pin { name: tokens.name()?, ..Pin::default() };
        let mut port = PinPort::default();
        while let Some(key) = clause(tokens)? {
            match &*key {
                "NET" => pin.net = tokens.name()?,
                "DIRECTION" => pin.direction = Some(Flow::read(tokens)?),
                "PORT" => pin.ports.push(std::mem::take(&mut port)),
                "PLACED" | "FIXED" | "COVER" => port.place = Some(tokens.take(place)?),
                "LAYER" | "POLYGON" => {
                    let layer = subject(tokens)?;
                    let shapes = rects(&key, tokens)?;
                    port.figures
                        .extend(shapes.into_iter().map(|rect| Figure::Rect { layer, rect }));
                }
                "VIA" => {
                    port.figures
                        .push(Figure::Via { name: subject(tokens)?, at: tokens.take(point)? });
                }
                _ => {}
            }
            skip_clause(tokens)?;
        }
        pin.ports.push(port);
        pin.ports.retain(|port| port.place.is_some() || !port.figures.is_empty());
        self.pins.push(Pin { text: tokens.since(start), ..pin });
        Ok(())
    }
}

/// The layer or via of a pin's shape, without the mask and spacing that may follow.
fn subject<'a>(tokens: &mut Tokens<'a>) -> Step<&'a str> {
    let subject = tokens.name()?;
    while !tokens.sees(b'(') {
        tokens.name()?;
    }
    Ok(subject)
}
