//! A lookup table of up to two variables.

use std::sync::Arc;

/// Whatever a file's template says, the first variable here is the slew of the pin that an arc or
/// check starts from, and the second is the load or the checked pin's slew.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    /// Both axes, then the values row by row. The bits of a bus share them.
    numbers: Arc<[f32]>,
    rows: u32,
    columns: u32,
}

impl Table {
    /// Each axis ascends and has at least one point; `values` has a row for each of `first`.
    pub fn new(first: &[f32], second: &[f32], values: &[f32]) -> Self {
        debug_assert!(!values.is_empty() && values.len() == first.len() * second.len());
        Self {
            numbers: first.iter().chain(second).chain(values).copied().collect(),
            rows: first.len() as u32,
            columns: second.len() as u32,
        }
    }

    pub fn constant(value: f32) -> Self {
        Self::new(&[0.0], &[0.0], &[value])
    }

    pub fn axes(&self) -> [&[f32]; 2] {
        let (first, rest) = self.numbers.split_at(self.rows as usize);
        [first, &rest[..self.columns as usize]]
    }

    /// Bilinear inside the table, and extrapolated from the nearest points outside it.
    #[inline]
    pub fn lookup(&self, first: f32, second: f32) -> f32 {
        let [rows, columns] = self.axes();
        let values = &self.numbers[rows.len() + columns.len()..];
        let (above, below, down) = bracket(rows, first);
        let (left, right, across) = bracket(columns, second);
        let along = |row: usize| {
            let row = &values[row * columns.len()..];
            row[left] * (1.0 - across) + row[right] * across
        };
        along(above) * (1.0 - down) + along(below) * down
    }
}

/// The two points of `axis` to interpolate between, and how far `x` is from one to the other.
#[inline]
fn bracket(axis: &[f32], x: f32) -> (usize, usize, f32) {
    let [_, inner @ .., _] = axis else { return (0, 0, 0.0) };
    let low = inner.iter().filter(|&&point| point <= x).count();
    let step = axis[low + 1] - axis[low];
    (low, low + 1, if step > 0.0 { (x - axis[low]) / step } else { 0.0 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interpolates_inside_and_extrapolates_outside() {
        let table =
            Table::new(&[0.0, 10.0, 20.0], &[1.0, 3.0], &[0.0, 2.0, 10.0, 12.0, 40.0, 42.0]);
        assert_eq!(table.lookup(10.0, 3.0), 12.0);
        assert_eq!(table.lookup(5.0, 2.0), 6.0);
        assert_eq!(table.lookup(30.0, 1.0), 70.0);
        assert_eq!(table.lookup(-10.0, 0.0), -11.0);
    }

    #[test]
    fn an_axis_of_one_point_is_flat() {
        assert_eq!(Table::constant(7.0).lookup(100.0, -3.0), 7.0);
        assert_eq!(Table::new(&[0.0], &[1.0, 2.0], &[1.0, 3.0]).lookup(50.0, 1.5), 2.0);
    }
}
