//! Which stage a run is in, and what each stage cost.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::machine;

/// The default shows nothing.
#[derive(Default)]
pub struct Progress {
    stages: Mutex<Stages>,
    observer: Option<Box<Observer>>,
}

type Observer = dyn Fn(&'static str, usize) + Send + Sync;

#[derive(Default)]
struct Stages {
    current: Option<(&'static str, Instant)>,
    costs: Vec<StageCost>,
}

#[derive(Clone, Debug)]
pub struct StageCost {
    pub name: &'static str,
    /// Summed over the times that the stage ran.
    pub time: Duration,
    /// The most memory that the process had held when the stage last ended.
    pub peak_bytes: Option<u64>,
}

impl Progress {
    /// Tells `observer` of each stage as it starts, and how many different ones have ended.
    pub fn observed_by(observer: impl Fn(&'static str, usize) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Box::new(observer)), ..Self::default() }
    }

    /// Ends the current stage and starts `name`, which may have run before.
    pub fn stage(&self, name: &'static str) {
        let mut stages = self.end_stage();
        stages.current = Some((name, Instant::now()));
        if let Some(observer) = &self.observer {
            observer(name, stages.costs.len());
        }
    }

    /// Ends the current stage, and lists all in the order that they first ran.
    pub fn finish(&self) -> Vec<StageCost> {
        std::mem::take(&mut self.end_stage().costs)
    }

    fn end_stage(&self) -> std::sync::MutexGuard<'_, Stages> {
        let mut stages = self.stages.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        if let Some((name, start)) = stages.current.take() {
            let (time, peak_bytes) = (start.elapsed(), machine::peak_bytes());
            match stages.costs.iter_mut().find(|cost| cost.name == name) {
                Some(cost) => *cost = StageCost { name, time: cost.time + time, peak_bytes },
                None => stages.costs.push(StageCost { name, time, peak_bytes }),
            }
        }
        stages
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeated_stage_is_listed_once() {
        let progress = Progress::default();
        ["size", "sign off", "size", "write"].into_iter().for_each(|name| progress.stage(name));
        let names: Vec<_> = progress.finish().iter().map(|cost| cost.name).collect();
        assert_eq!(names, ["size", "sign off", "write"]);
    }
}
