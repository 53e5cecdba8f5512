//! What the engine needs from the program that holds the model.

use neuro_nmodl::{Effect, Instance, Slot};

/// Where a number lies in the host's memory. 0 stands for no place.
pub type Address = usize;

/// The instance on whose behalf an effect is carried out.
#[derive(Clone, Copy, Debug)]
pub struct Asker {
    /// The index in [`Model::mechanisms`](crate::Model::mechanisms).
    pub mechanism: usize,
    /// The index among the instances of that mechanism.
    pub instance: usize,
    /// For a draw from a RANDOM variable, the address of the stream. Else 0.
    pub stream: Address,
}

/// The program that holds the model. Threads may call it at the same time, but never to write one address.
pub trait Host: Send + Sync {
    /// The number at `address`.
    fn read(&self, address: Address) -> f64;

    /// Changes the number at `address`.
    fn write(&self, address: Address, value: f64);

    /// The truth value at `address`, which says whether a connection is active.
    fn read_flag(&self, address: Address) -> bool;

    /// Prints, draws a random number, or reads an object of the host. The engine handles events itself.
    fn effect(&self, asker: Asker, effect: Effect) -> Result<f64, String>;

    /// Reads the numbers that follow each other from `first` on. Returns whether any of `values` has changed.
    fn read_all(&self, first: Address, values: &mut [f64]) -> bool {
        let addresses = (first..).step_by(size_of::<f64>());
        values.iter_mut().zip(addresses).fold(false, |has_changed, (value, address)| {
            let old = std::mem::replace(value, self.read(address));
            has_changed || old.to_bits() != value.to_bits()
        })
    }

    /// Writes the numbers that follow each other from `first` on.
    fn write_all(&self, first: Address, values: &[f64]) {
        values.iter().zip((first..).step_by(size_of::<f64>())).for_each(|(value, address)| self.write(address, *value));
    }
}

/// An instance whose numbers stay in the host's memory, as for a FUNCTION that a script calls.
pub struct InPlace<'a> {
    host: &'a dyn Host,
    asker: Asker,
    addresses: &'a [Address],
    /// The values of the slots that have no address.
    pub scratch: Vec<f64>,
}

impl<'a> InPlace<'a> {
    /// `addresses` has an entry for each slot.
    pub fn new(host: &'a dyn Host, asker: Asker, addresses: &'a [Address]) -> Self {
        Self { host, asker, addresses, scratch: vec![0.0; addresses.len()] }
    }
}

impl Instance for InPlace<'_> {
    fn get(&mut self, slot: Slot) -> f64 {
        match self.addresses[slot] {
            0 => self.scratch[slot],
            address => self.host.read(address),
        }
    }

    fn set(&mut self, slot: Slot, value: f64) {
        match self.addresses[slot] {
            0 => self.scratch[slot] = value,
            address => self.host.write(address, value),
        }
    }

    fn effect(&mut self, effect: Effect) -> Result<f64, String> {
        self.host.effect(self.asker, effect)
    }
}
