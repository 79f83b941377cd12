//! What each pin of each instance is bound to, in one flat table.

use std::ops::{Index, IndexMut};

use super::model::{Binding, InstanceId};
use super::technology::PinId;
use crate::base::ids::Id;

#[derive(Clone, Debug)]
pub struct Bindings {
    /// Instance `n` has `all[starts[n]..starts[n + 1]]`, in the order of its master's pins.
    starts: Vec<u32>,
    all: Vec<Binding>,
}

impl Bindings {
    /// Adds the next instance, with all its pins open.
    pub fn add_instance(&mut self, pins: usize) {
        self.all.resize(self.all.len() + pins, Binding::Open);
        self.starts.push(self.all.len() as u32);
    }

    #[inline]
    pub fn of(&self, instance: InstanceId) -> &[Binding] {
        let at = instance.index();
        &self.all[self.starts[at] as usize..self.starts[at + 1] as usize]
    }

    pub fn all(&self) -> &[Binding] {
        &self.all
    }

    /// A pin's place in `all`, which also numbers it for other tables of pins.
    #[inline]
    pub fn position(&self, instance: InstanceId, pin: PinId) -> usize {
        self.starts[instance.index()] as usize + pin.index()
    }
}

impl Default for Bindings {
    fn default() -> Self {
        Self { starts: vec![0], all: Vec::new() }
    }
}

impl Index<(InstanceId, PinId)> for Bindings {
    type Output = Binding;

    #[inline]
    fn index(&self, (instance, pin): (InstanceId, PinId)) -> &Binding {
        &self.of(instance)[pin.index()]
    }
}

impl IndexMut<(InstanceId, PinId)> for Bindings {
    #[inline]
    fn index_mut(&mut self, (instance, pin): (InstanceId, PinId)) -> &mut Binding {
        let at = self.position(instance, pin);
        &mut self.all[at]
    }
}
