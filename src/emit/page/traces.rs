//! The data behind the page's charts of the worst cycle and the critical path.

use serde_json::{Value, json};

use crate::base::ids::Id;
use crate::network::batch::Batch;
use crate::network::measurement::Measurement;
use crate::network::reduce::Reduced;

/// The total current, and the voltage where gating adds the most, through that cycle.
pub fn worst_cycle(measured: &Measurement) -> Value {
    let (evaluator, sample) = (&measured.model.evaluator, &measured.sample);
    let load = &evaluator.loads(&[sample.worst_cycle()])[0];
    let millivolts = |circuit: &Reduced| {
        let network = evaluator.transient_of_taps(circuit, evaluator.axis.step_ps);
        let loads = [load];
        let (mut stepper, mut batch) = (network.start_cycle(), Batch::new(&loads));
        let at_step = |step| {
            stepper.advance_under(&mut batch, step);
            short(1e3 * stepper.volts(sample.verdict.worst_tap).0[0])
        };
        (0..evaluator.axis.steps).map(at_step).collect::<Vec<_>>()
    };
    let (gated, reference) = rayon::join(
        || millivolts(&measured.reduced),
        || millivolts(&evaluator.reduced_reference()),
    );
    json!({
        "time_ps": (0..evaluator.axis.steps).map(|step| short(evaluator.axis.time_ps(step))).collect::<Vec<_>>(),
        "current_ma": load.total_ma.iter().map(|&ma| short(ma)).collect::<Vec<_>>(),
        "gated_mv": gated,
        "reference_mv": reference,
    })
}

/// Each cell of the worst gated path, with its delay in the reference and when gated.
pub fn critical_path(measured: &Measurement) -> Value {
    let (model, sample) = (&measured.model, &measured.sample);
    let paths = model.evaluator.timer.longest_paths(&model.design, &sample.verdict.factors, 1);
    let stages = paths.iter().flat_map(|path| &path.stages).map(|&(cell, nominal_ps)| {
        let centre = model.design.outline(cell).centre();
        json!({
            "name": model.design.instances[cell].name,
            "master": model.design.master(cell).name,
            "at": [centre.x, centre.y],
            "reference_ps": short(nominal_ps * sample.reference.factors[cell.index()]),
            "gated_ps": short(nominal_ps * sample.verdict.factors[cell.index()]),
        })
    });
    stages.collect()
}

fn short(value: f32) -> f64 {
    (f64::from(value) * 1e3).round() / 1e3
}
