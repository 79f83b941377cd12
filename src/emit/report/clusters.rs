//! The report's section on the clusters of a cluster method, and the file that lists them.

use serde::Serialize;

use crate::design::model::{Design, InstanceId};
use crate::emit::csv::{self, as_text};
use crate::method::cluster::Clustering;

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Clusters {
    pub count: usize,
    /// The method's rules allow no fewer.
    pub bound: usize,
    /// Whether the clusters are proved to be the method's best.
    pub optimal: bool,
    /// The distances between all pairs of gates that share a cluster.
    pub routing_um: f64,
    /// What the clusters ask for, before it is rounded and fitted.
    pub width_um: f64,
}

impl Clusters {
    pub fn of(Clustering { count, bound, optimal, routing_um, width_um }: Clustering) -> Self {
        Self { count, bound, optimal, routing_um, width_um }
    }

    pub fn line(&self) -> String {
        let proof = if self.optimal { ", proved optimal" } else { "" };
        format!("  clusters  {} (at least {}){proof}", self.count, self.bound)
    }
}

/// Each gate with its cluster.
pub fn csv(design: &Design, clusters: &[(InstanceId, u32)]) -> String {
    let row = |&(gate, cluster): &(InstanceId, u32)| {
        vec![as_text(&design.instances[gate].name), cluster.to_string()]
    };
    csv::table(["instance", "cluster"], clusters.iter().map(row))
}
