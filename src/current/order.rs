//! An order of the nets in which each follows those that it is computed from.
//!
//! Depth-first search with its own stack, O(pins). It keeps a gate close to its inputs, which the
//! cache rewards. In a loop, the net met last comes before one of its inputs.

use crate::base::ids::IdVec;
use crate::design::model::NetId;

/// `inputs` appends the nets that a net is computed from.
pub fn topological(
    nets: impl ExactSizeIterator<Item = NetId>,
    mut inputs: impl FnMut(NetId, &mut Vec<NetId>),
) -> Vec<NetId> {
    let mut seen: IdVec<NetId, bool> = vec![false; nets.len()].into();
    let mut order = Vec::with_capacity(nets.len());
    let (mut stack, mut found) = (Vec::new(), Vec::new());
    for start in nets {
        stack.push((start, false));
        while let Some((net, expanded)) = stack.pop() {
            if expanded {
                order.push(net);
            } else if !std::mem::replace(&mut seen[net], true) {
                stack.push((net, true));
                inputs(net, &mut found);
                stack.extend(found.drain(..).filter(|&net| !seen[net]).map(|net| (net, false)));
            }
        }
    }
    order
}
