//! Puts every movable cell on free sites, moving it as little as it can.
