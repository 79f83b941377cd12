//! Merges gates whose summed current stays under the peak of the largest among them (section 4.1).
//!
//! First fit, largest first, within tiles of neighbouring gates: O(gates * tile * slots).

use std::cmp::Reverse;

use rayon::prelude::*;

use super::Current;
use super::waveform::Waveform;

/// The most gates in a tile. It holds any circuit of the paper whole.
const TILE: usize = 256;

pub struct Merged {
    /// The largest first.
    pub gates: Vec<usize>,
    pub peak: Current,
}

/// Groups come in the order of their largest gates, so neighbours stay neighbours.
pub fn merge(waveforms: &[Waveform]) -> Vec<Merged> {
    let gates: Vec<usize> = (0..waveforms.len()).collect();
    let tile = gates.len().div_ceil(gates.len().div_ceil(TILE).max(1)).max(1);
    gates.par_chunks(tile).flat_map_iter(|tile| merge_tile(waveforms, tile.to_vec())).collect()
}

fn merge_tile(waveforms: &[Waveform], mut gates: Vec<usize>) -> Vec<Merged> {
    gates.sort_by_cached_key(|&gate| Reverse(waveforms[gate].peak()));
    let mut groups: Vec<(Merged, Waveform)> = Vec::new();
    for gate in gates {
        let own = &waveforms[gate];
        match groups.iter_mut().find(|(group, sum)| sum.has_room_for(own, group.peak)) {
            Some((group, sum)) => {
                group.gates.push(gate);
                sum.add(own);
            }
            None => groups.push((Merged { gates: vec![gate], peak: own.peak() }, own.clone())),
        }
    }
    groups.sort_by_key(|(group, _)| group.gates[0]);
    groups.into_iter().map(|(group, _)| group).collect()
}
