//! The generated switch and recycling cells.
