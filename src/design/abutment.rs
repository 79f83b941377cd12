//! What a master's supply pins are for, told from where their metal lies.

use super::technology::{Direction, LayerKind, Master, PinId, Polarity, Shape, Technology};

/// A shape of a supply pin that runs the whole width of its cell, and so joins a rail.
#[derive(Clone, Copy, Debug)]
pub struct RailPin {
    pub pin: PinId,
    pub polarity: Polarity,
    pub shape: Shape,
}

/// The rail pins on the bottom and top edges of a cell.
pub fn edge_pins(tech: &Technology, master: &Master) -> impl Iterator<Item = RailPin> {
    rail_pins(tech, master)
        .filter(|pin| pin.shape.rect.y0 <= 0 || pin.shape.rect.y1 >= master.size.y)
}

/// By `Polarity`, the edge pin on the highest layer: where the rails run.
pub fn rail_pair(tech: &Technology, master: &Master) -> Option<[RailPin; 2]> {
    let [ground, power] = Polarity::BOTH.map(|polarity| {
        let pins = edge_pins(tech, master).filter(|pin| pin.polarity == polarity);
        pins.max_by_key(|pin| pin.shape.layer)
    });
    Some([ground?, power?])
}

/// The rail pins on the edges of a cell and, in a tall one, on the row boundaries between.
pub fn rail_pins(tech: &Technology, master: &Master) -> impl Iterator<Item = RailPin> {
    let heights = tech.sites.iter().map(|site| site.size.y);
    let row = heights
        .filter(|&height| height > 0 && master.size.y % height == 0)
        .min()
        .unwrap_or(master.size.y)
        .max(1);
    let joins_a_rail = move |shape: &&Shape| {
        let rect = shape.rect;
        tech.layers[shape.layer].kind == LayerKind::Routing
            && rect.x0 <= 0
            && rect.x1 >= master.size.x
            && rect.y1.div_euclid(row) * row >= rect.y0
    };
    let supply_pins = master.pins.entries().filter_map(|(id, pin)| Some((id, pin.supply?, pin)));
    supply_pins.flat_map(move |(id, polarity, pin)| {
        pin.shapes.iter().filter(joins_a_rail).map(move |&shape| RailPin {
            pin: id,
            polarity,
            shape,
        })
    })
}

/// The pins of a master that is built like a switch: a supply pin on a rail, another of the same
/// polarity away from the rails, and a control input.
#[derive(Clone, Copy, Debug)]
pub struct SwitchPins {
    pub polarity: Polarity,
    pub true_pin: PinId,
    pub virtual_pin: PinId,
    pub control_in: PinId,
    pub control_out: Option<PinId>,
}

impl SwitchPins {
    pub fn of(tech: &Technology, master: &Master) -> Option<Self> {
        if !master.class.is_row_cell() {
            return None;
        }
        let (true_pin, polarity) = master.pins.entries().find_map(|(id, pin)| {
            let has_metal =
                pin.shapes.iter().any(|shape| tech.layers[shape.layer].kind == LayerKind::Routing);
            (has_metal && rail_pins(tech, master).all(|rail| rail.pin != id))
                .then_some((id, pin.supply?))
        })?;
        let virtual_pin = rail_pins(tech, master).find(|rail| rail.polarity == polarity)?.pin;
        let signal = |direction| {
            master
                .pins
                .entries()
                .find(|(_, pin)| pin.supply.is_none() && pin.direction == direction)
                .map(|(id, _)| id)
        };
        Some(Self {
            polarity,
            true_pin,
            virtual_pin,
            control_in: signal(Direction::Input)?,
            control_out: signal(Direction::Output),
        })
    }
}
