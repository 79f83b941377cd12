//! What the Liberty files say of each cell.
