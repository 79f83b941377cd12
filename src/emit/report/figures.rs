//! Fills a report from a measured layout.

use super::{
    Activity, Bounce, Current, Leakage, Report, SCHEMA, Sampling, Spot, Switches, Timing, WorstPath,
};
use crate::base::ids::Id;
use crate::base::units::{Quantity, Watts};
use crate::design::choices::{Gate, Topology};
use crate::design::grid::row_height;
use crate::design::technology::Polarity;
use crate::network::limits::Delay;
use crate::network::measurement::{Measurement, Model};

impl Report {
    /// All that the layout itself tells. The flow adds how it was made.
    pub fn of(measured: &Measurement) -> Self {
        let virtual_nets = |polarity| {
            measured.gated.virtual_supplies.iter().filter(|net| net.polarity == polarity).count()
        };
        let [grounds, powers] = Polarity::BOTH.map(virtual_nets);
        let matched = measured.model.evaluator.currents.matched();
        let mut report = Self {
            schema: SCHEMA,
            design: measured.model.design.name.clone(),
            method: "none".into(),
            gate: if grounds > 0 { Gate::Footer } else { Gate::Header },
            topology: if grounds.max(powers) > 1 { Topology::Rail } else { Topology::Mesh },
            switches: switches(measured),
            bounce: bounce(measured),
            timing: timing(measured),
            current: current(measured),
            leakage: leakage(measured),
            sampling: Sampling {
                measured_cycles: measured.sample.cycles.len() as u32,
                ..Sampling::default()
            },
            activity: matched.map(|matched| Activity {
                scope: matched.scope.clone(),
                nets: matched.nets,
                nets_matched: matched.nets_matched,
            }),
            ..Self::default()
        };
        report.unmet = unmet(&report, measured);
        report.met = report.unmet.is_empty();
        report
    }
}

fn switches(measured: &Measurement) -> Switches {
    let design = &measured.model.design;
    let um2 = |width, height| design.tech.microns(width).0 * design.tech.microns(height).0;
    let area_um2: f64 = measured.cells.iter().map(|cell| um2(cell.size.x, cell.size.y)).sum();
    // Taller rows lie over the single-height ones.
    let height = row_height(design).unwrap_or(0);
    let rows = design.rows.iter().filter(|row| row.rect.height() == height);
    Switches {
        count: measured.cells.len(),
        width_um: measured.cells.iter().map(|cell| cell.width.0).sum(),
        area_um2,
        area_pct: 100.0 * area_um2 / rows.map(|row| um2(row.rect.width(), height)).sum::<f64>(),
        feeder_um: design
            .tech
            .microns(measured.feeders.iter().map(|[from, to]| from.distance(*to)).sum())
            .0,
        dynamic_uw: 1e6 * drains_dynamic_power(measured).0,
        ideal_width_um: None,
    }
}

fn drains_dynamic_power(measured: &Measurement) -> Watts {
    let Model { evaluator, supply, .. } = &measured.model;
    let farads: f64 = measured.cells.iter().map(|cell| cell.drain_capacitance.0).sum();
    let swing_v = f64::from(evaluator.highest(&measured.sample.peaks).1.volts);
    Watts(farads * swing_v * supply.0 / (1e-12 * f64::from(evaluator.currents.period_ps())))
}

fn bounce(measured: &Measurement) -> Bounce {
    let (Model { design, evaluator, .. }, sample) = (&measured.model, &measured.sample);
    let tap = sample.verdict.worst_tap;
    let (at, peak) = (evaluator.taps.get(tap).at, sample.peaks.at_taps[tap as usize]);
    let cell = evaluator
        .taps
        .cells()
        .find(|&cell| evaluator.taps.of_cell(cell).any(|(_, own)| own == tap));
    let (gated, reference) = rayon::join(|| measured.summit(), || measured.reference_summit());
    Bounce {
        added_mv: 1e3 * f64::from(sample.verdict.added_v),
        limit_mv: evaluator.limits.bounce.milli(),
        peak_mv: 1e3 * f64::from(gated.volts),
        reference_peak_mv: 1e3 * f64::from(reference.volts),
        worst: Spot {
            x_um: design.tech.microns(at.x).0,
            y_um: design.tech.microns(at.y).0,
            instance: cell.map(|cell| design.instances[cell].name.clone()).unwrap_or_default(),
            cycle: sample.worst_cycle().index,
            time_ns: f64::from(evaluator.axis.time_ps(peak.step as usize)) / 1e3,
        },
    }
}

fn timing(measured: &Measurement) -> Timing {
    let (Model { design, evaluator, .. }, sample) = (&measured.model, &measured.sample);
    let Some(clock) = sample.verdict.worst_clock else { return Timing::default() };
    let ns = |ps: f32| f64::from(ps) / 1e3;
    let (gated, reference_ps) =
        (&sample.verdict.timing.clocks[clock], sample.reference.timing.clocks[clock].critical_ps);
    let growth_pct =
        |ps: f32| 100.0 * f64::from((ps - reference_ps) / reference_ps.abs().max(1e-3));
    let paths = evaluator.timer.longest_paths(design, &sample.verdict.factors, 1);
    let worst_path = paths.into_iter().next().map(|path| WorstPath {
        from: path.start,
        to: path.end,
        cells: path.stages.len(),
    });
    Timing {
        nominal_ns: ns(evaluator.timer.nominal().clocks[clock].critical_ps),
        reference_ns: ns(reference_ps),
        gated_ns: ns(gated.critical_ps),
        slowdown_pct: growth_pct(gated.critical_ps),
        limit_pct: match evaluator.limits.delay {
            Delay::Slowdown(share) => 100.0 * share,
            Delay::MinSlack(_) => growth_pct(sample.reference.budgets_ps[clock]),
        },
        clock: gated.name.clone(),
        slack_ns: ns(gated.worst_slack_ps),
        worst_path: worst_path.unwrap_or_default(),
    }
}

fn current(measured: &Measurement) -> Current {
    let (evaluator, totals) = (&measured.model.evaluator, &measured.sample.totals_ma);
    let samples = || totals.iter().flatten().map(|&ma| f64::from(ma));
    let fc_per_cycle =
        samples().sum::<f64>() * f64::from(evaluator.axis.step_ps) / totals.len() as f64;
    Current {
        average_ma: fc_per_cycle / f64::from(evaluator.currents.period_ps()),
        peak_ma: samples().fold(0.0, f64::max),
    }
}

/// Asleep, the gated logic and the switches leak in series. Other cells and the switches' control
/// buffers stay powered.
fn leakage(measured: &Measurement) -> Leakage {
    let Model { design, evaluator, supply, .. } = &measured.model;
    let mut is_switch = vec![false; design.instances.len()];
    measured.gated.switches.iter().for_each(|switch| is_switch[switch.instance.index()] = true);
    let of_cell = |cell| evaluator.currents.leakage(cell);
    let ungated: Watts =
        design.instances.ids().filter(|cell| !is_switch[cell.index()]).map(of_cell).sum();
    let logic: Watts = evaluator.taps.cells().map(of_cell).sum();
    let off = Watts(measured.cells.iter().map(|cell| cell.off_current.0 * supply.0).sum());
    let control = Watts(measured.cells.iter().map(|cell| cell.control_leakage.0 * supply.0).sum());
    let in_series = off * (logic / (logic + off).max(Watts(f64::MIN_POSITIVE)));
    Leakage {
        ungated_nw: ungated.nano(),
        awake_nw: (ungated + control).nano(),
        sleep_nw: ((ungated - logic).max(Watts(0.0)) + in_series + control).nano(),
    }
}

fn unmet(report: &Report, measured: &Measurement) -> Vec<String> {
    let (Report { bounce, timing, .. }, usage) = (report, measured.sample.verdict.usage);
    let mut unmet = Vec::new();
    if usage.bounce > 1.0 {
        unmet.push(format!(
            "gating adds {:.1} mV at ({:.2}, {:.2}) um, over the limit of {:.1} mV; raise --max-bounce",
            bounce.added_mv, bounce.worst.x_um, bounce.worst.y_um, bounce.limit_mv
        ));
    }
    if usage.delay > 1.0 {
        let advice = match measured.model.evaluator.limits.delay {
            Delay::Slowdown(_) => "raise --max-slowdown",
            _ if timing.limit_pct <= 0.0 => {
                "the ungated design misses that slack too, so lower --min-slack"
            }
            _ => "lower --min-slack",
        };
        unmet.push(format!(
            "clock {} slows by {:.2}%, over the limit of {:.2}%; {advice}",
            timing.clock, timing.slowdown_pct, timing.limit_pct
        ));
    }
    unmet
}
