//! Static timing, with wires estimated from the placement.
