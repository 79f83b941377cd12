//! What a library says once for all its cells: units, voltages, thresholds, templates, defaults.

use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxHashMap;

use crate::base::message::{Result, Warnings};
use crate::base::units::Volts;
use crate::design::library::{PinDirection, Thresholds, Units};
use crate::format::liberty::Statement;

pub const ASSUMED_SUPPLY_V: f64 = 1.0;

/// How many pins and arcs the buses of a file may stand for, beyond one for each of its bytes.
const SPARE_ITEMS: usize = 500_000;

pub struct Header<'a> {
    library: Statement<'a>,
    pub units: Units,
    pub supply: Volts,
    pub thresholds: Thresholds,
    pub voltages: FxHashMap<&'a str, Volts>,
    /// For delays, then for power and current: one name may serve both.
    pub templates: [FxHashMap<&'a str, Statement<'a>>; 2],
    pub bus_types: FxHashMap<&'a str, Statement<'a>>,
    pub default_leakage: f64,
    /// Of inputs, outputs and inouts.
    default_capacitances: [f64; 3],
    items: AtomicUsize,
    max_items: usize,
}

impl<'a> Header<'a> {
    pub fn read(library: Statement<'a>, bytes: usize, warnings: &mut Warnings) -> Result<Self> {
        let units = units(library)?;
        let named = |kind| library.all(kind).map(|group| (group.text(), group));
        let default = |name| library.number_of(name).map(Option::unwrap_or_default);
        let mut voltages = FxHashMap::default();
        for map in library.all("voltage_map") {
            if let [name, volts] = map.words().collect::<Vec<_>>()[..] {
                voltages.insert(name, Volts(map.number_in(volts)? * units.voltage_v));
            }
        }
        let supply = nominal_voltage(library)?.map(|volts| volts * units.voltage_v);
        let supply = supply.or(voltages.values().map(|volts| volts.0).reduce(f64::max));
        let supply = supply.filter(|&volts| volts > 0.0).unwrap_or_else(|| {
            let message =
                format!("{} states no voltage; {ASSUMED_SUPPLY_V} V is assumed", library.text());
            warnings.add("liberty-no-voltage", message);
            ASSUMED_SUPPLY_V
        });
        if library.child("include_file").is_some() {
            let message =
                format!("{} has an `include_file`, which is not followed", library.text());
            warnings.add("liberty-include", message);
        }
        Ok(Self {
            library,
            units,
            supply: Volts(supply),
            thresholds: thresholds(library)?,
            voltages,
            templates: [
                named("lu_table_template").collect(),
                named("power_lut_template").chain(named("dc_current_template")).collect(),
            ],
            bus_types: named("type").collect(),
            default_leakage: default("default_cell_leakage_power")?,
            default_capacitances: [
                default("default_input_pin_cap")?,
                default("default_output_pin_cap")?,
                default("default_inout_pin_cap")?,
            ],
            items: AtomicUsize::new(0),
            max_items: bytes + SPARE_ITEMS,
        })
    }

    pub fn default_capacitance(&self, direction: PinDirection) -> f64 {
        self.default_capacitances.get(direction as usize).copied().unwrap_or_default()
    }

    /// Accounts for pins or arcs about to be made, since a few bytes of bus can stand for millions.
    pub fn allow(&self, items: usize) -> Result<()> {
        let items = items.min(self.max_items + 1);
        if self.items.fetch_add(items, Ordering::Relaxed) + items > self.max_items {
            let message = format!("its buses expand to over {} pins and arcs", self.max_items);
            return Err(self.library.error("liberty-limit", message));
        }
        Ok(())
    }
}

fn units(library: Statement) -> Result<Units> {
    let unit = |name, base, ours: f64, default| {
        library.child(name).map_or(Ok(default), |child| Ok(unit(child, base)? / ours))
    };
    let default = Units::default();
    Ok(Units {
        time_ps: unit("time_unit", "s", 1e-12, default.time_ps)?,
        capacitance_ff: unit("capacitive_load_unit", "f", 1e-15, default.capacitance_ff)?,
        voltage_v: unit("voltage_unit", "v", 1.0, default.voltage_v)?,
        current_ma: unit("current_unit", "a", 1e-3, default.current_ma)?,
        resistance_kohm: unit("pulling_resistance_unit", "ohm", 1e3, default.resistance_kohm)?,
        leakage_w: unit("leakage_power_unit", "w", 1.0, default.leakage_w)?,
    })
}

/// A quantity such as `100ps` or `(1, pf)`, in SI units.
fn unit(statement: Statement, base: &str) -> Result<f64> {
    const PREFIXES: [(&str, f64); 7] =
        [("f", 1e-15), ("p", 1e-12), ("n", 1e-9), ("u", 1e-6), ("m", 1e-3), ("k", 1e3), ("", 1.0)];
    let text = statement.words().collect::<String>().to_ascii_lowercase();
    let value = text.strip_suffix(base).and_then(|rest| {
        let (count, scale) = PREFIXES
            .iter()
            .find_map(|(prefix, scale)| Some((rest.strip_suffix(prefix)?, scale)))?;
        let count: f64 = if count.is_empty() { 1.0 } else { count.parse().ok()? };
        (1e-6..=1e6).contains(&count).then_some(count * scale)
    });
    value.ok_or_else(|| {
        statement.error("liberty-unit", format!("expected a unit such as `1p{base}`"))
    })
}

fn nominal_voltage(library: Statement) -> Result<Option<f64>> {
    let chosen = library.text_of("default_operating_conditions");
    let conditions = |group: &Statement| Some(group.text()) == chosen;
    let voltage = library.all("operating_conditions").find(conditions);
    let voltage = voltage.and_then(|group| group.child("voltage"));
    let any = || library.child("operating_conditions")?.child("voltage");
    voltage.or(library.child("nom_voltage")).or_else(any).map(Statement::number).transpose()
}

fn thresholds(library: Statement) -> Result<Thresholds> {
    let mut found = Thresholds::default();
    for (name, pair) in [
        ("input", &mut found.input),
        ("output", &mut found.output),
        ("slew_lower", &mut found.slew_lower),
        ("slew_upper", &mut found.slew_upper),
    ] {
        for (edge, share) in ["rise", "fall"].iter().zip(pair) {
            let percent = library.number_of(&format!("{name}_threshold_pct_{edge}"))?;
            *share = percent.map_or(*share, |percent| (percent / 100.0) as f32);
        }
    }
    found.slew_derate = library.number_of("slew_derate_from_library")?.unwrap_or(1.0) as f32;
    if found.slew_derate <= 0.0 || (0..2).any(|e| found.slew_upper[e] <= found.slew_lower[e]) {
        let message = "the slew derate must be positive, and each upper threshold above its lower";
        return Err(library.error("liberty-thresholds", message));
    }
    Ok(found)
}
