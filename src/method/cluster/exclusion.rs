//! Groups gates that can never switch together, since their timing windows do not meet.
//!
//! One sweep through time, which opens a group only when all are busy and so makes the fewest. A
//! gate joins the free group that suits its current best. O(gates * log gates).

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Range;

use super::Current;

pub fn group(windows_ps: &[Range<f32>], currents: &[Current]) -> Vec<Vec<usize>> {
    // At one instant, ends go before starts, and large gates choose first.
    let mut events: Vec<(f32, bool, usize)> = Vec::with_capacity(2 * currents.len());
    for (gate, window) in windows_ps.iter().enumerate() {
        let end = window.end.max(window.start + 1.0).max(window.start.next_up());
        events.extend([(window.start, true, gate), (end, false, gate)]);
    }
    let rank = |&(_, starts, gate): &(f32, bool, usize)| (starts, Reverse(currents[gate]));
    events.sort_by(|a, b| a.0.total_cmp(&b.0).then(rank(a).cmp(&rank(b))));

    let (mut groups, mut free) = (Vec::<Vec<usize>>::new(), BTreeSet::new());
    // Each gate's group, with the largest current in it so far.
    let mut joined: Vec<(Current, usize)> = vec![(0, 0); currents.len()];
    for (_, starts, gate) in events {
        if !starts {
            free.insert(joined[gate]);
            continue;
        }
        let best = free.range((currents[gate], 0)..).next().or(free.last()).copied();
        let (largest, group) = best.unwrap_or_else(|| {
            groups.push(Vec::new());
            (0, groups.len() - 1)
        });
        free.remove(&(largest, group));
        groups[group].push(gate);
        joined[gate] = (currents[gate].max(largest), group);
    }
    groups
}
