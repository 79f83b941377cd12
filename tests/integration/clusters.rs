//! The cluster methods, as real layouts.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::{Folder, figure};

const CLUSTER_METHODS: [&str; 4] =
    ["bin-packing", "set-partitioning", "single", "mutual-exclusion"];

/// The report of a run that keeps the method's own sizes, whether or not they meet the limits.
fn unfitted(folder: &Folder, design: &str, flags: &str) -> Value {
    let run = folder.insert(design, &format!("--no-fit --cycles 16 {flags}"));
    assert!(matches!(run.status, Some(0 | 1)), "{run:?}");
    folder.json("out.json")
}

#[test]
fn each_meets_the_limits_and_lists_every_gate_once() {
    let folder = Folder::with_fixtures();
    let mut all_gates = BTreeSet::new();
    for method in CLUSTER_METHODS {
        for topology in ["mesh", "rail"] {
            let flags =
                format!("--method {method} --cycles 16 --max-slowdown 15% --topology {topology}");
            let report = folder.gate("adder4", &flags);
            let list = folder.read("out.clusters.csv");
            let rows: Vec<_> = list.lines().skip(1).filter_map(|row| row.split_once(',')).collect();
            let (gates, clusters): (BTreeSet<_>, BTreeSet<_>) =
                rows.iter().map(|&(gate, cluster)| (gate.to_owned(), cluster)).unzip();
            assert_eq!(gates.len(), rows.len());
            assert_eq!(clusters.len() as f64, figure(&report, "clusters.count"));
            assert!(figure(&report, "clusters.bound") <= figure(&report, "clusters.count"));
            all_gates.insert(gates);
        }
    }
    assert_eq!(all_gates.len(), 1, "the methods list different gates");
}

#[test]
fn width_and_the_switches_power_rank_as_in_the_paper() {
    let folder = Folder::with_fixtures();
    let [packing, partitioning, single, exclusion] = CLUSTER_METHODS.map(|method| {
        let report = unfitted(&folder, "multiplier6", &format!("--method {method}"));
        assert!(figure(&report, "switches.dynamic_uw") > 0.0);
        figure(&report, "switches.width_um")
    });
    assert!(packing < partitioning && partitioning < single, "{packing}, {partitioning}, {single}");
    assert!(packing < exclusion, "{packing} against {exclusion}");
}

#[test]
fn a_gate_that_one_switch_cannot_carry_gets_several() {
    let folder = Folder::with_fixtures();
    for method in ["bin-packing", "set-partitioning"] {
        let [roomy, tight] = ["20uA", "2uA"].map(|current| {
            unfitted(&folder, "adder4", &format!("--method {method} --cluster-current {current}"))
        });
        let per_cluster =
            |report: &Value| figure(report, "clusters.width_um") / figure(report, "clusters.count");
        assert!(per_cluster(&tight) > 2.0 * per_cluster(&roomy));
    }
}

#[test]
fn weight_on_distance_buys_shorter_routing_with_more_clusters() {
    let folder = Folder::with_fixtures();
    let [light, heavy] = ["0.05", "8"].map(|weight| {
        unfitted(
            &folder,
            "adder4",
            &format!("--method set-partitioning --distance-weight {weight}"),
        )
    });
    assert!(figure(&heavy, "clusters.routing_um") < figure(&light, "clusters.routing_um"));
    assert!(figure(&heavy, "clusters.count") > figure(&light, "clusters.count"));
}
