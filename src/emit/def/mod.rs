//! Renders edits into the DEF that they were made for.
