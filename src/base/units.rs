//! Physical quantities as types. Each holds SI units, but for `Microns`.
//!
//! Inner loops use bare `f32` in picoseconds, femtofarads, femtocoulombs, milliamps, kilohms and
//! volts, which are consistent with each other; their names or comments say so.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

macro_rules! quantities {
    ($($name:ident),+) => {$(
        #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
        pub struct $name(pub f64);

        impl Quantity for $name {
            fn new(value: f64) -> Self { Self(value) }
            fn value(self) -> f64 { self.0 }
        }
        impl Add for $name { type Output = Self; fn add(self, other: Self) -> Self { Self(self.0 + other.0) } }
        impl Sub for $name { type Output = Self; fn sub(self, other: Self) -> Self { Self(self.0 - other.0) } }
        impl Neg for $name { type Output = Self; fn neg(self) -> Self { Self(-self.0) } }
        impl AddAssign for $name { fn add_assign(&mut self, other: Self) { self.0 += other.0 } }
        impl Mul<f64> for $name { type Output = Self; fn mul(self, by: f64) -> Self { Self(self.0 * by) } }
        impl Div<f64> for $name { type Output = Self; fn div(self, by: f64) -> Self { Self(self.0 / by) } }
        impl Div for $name { type Output = f64; fn div(self, other: Self) -> f64 { self.0 / other.0 } }
        impl Sum for $name {
            fn sum<I: Iterator<Item = Self>>(items: I) -> Self { items.fold(Self(0.0), Add::add) }
        }
    )+};
}

quantities!(Seconds, Volts, Amps, Ohms, Farads, Watts, Microns);

/// Conversions and comparisons that all quantities share.
pub trait Quantity: Copy {
    fn new(value: f64) -> Self;
    fn value(self) -> f64;

    fn max(self, other: Self) -> Self {
        Self::new(self.value().max(other.value()))
    }
    fn milli(self) -> f64 {
        self.value() * 1e3
    }
    fn nano(self) -> f64 {
        self.value() * 1e9
    }
    fn pico(self) -> f64 {
        self.value() * 1e12
    }
    fn femto(self) -> f64 {
        self.value() * 1e15
    }
    fn from_milli(value: f64) -> Self {
        Self::new(value * 1e-3)
    }
    fn from_nano(value: f64) -> Self {
        Self::new(value * 1e-9)
    }
    fn from_pico(value: f64) -> Self {
        Self::new(value * 1e-12)
    }
    fn from_femto(value: f64) -> Self {
        Self::new(value * 1e-15)
    }
}
