//! What a block needs from the program that runs it: the numbers of one instance, and effects on the world outside.

use crate::Slot;

/// One instance of a mechanism, such as the sodium channels of one segment or one synapse.
pub trait Instance {
    /// The number in `slot`.
    fn get(&mut self, slot: Slot) -> f64;

    /// Changes the number in `slot`.
    fn set(&mut self, slot: Slot, value: f64);

    /// Carries out `effect`, and gives its value (0 if it has none). An error ends the block, and gets the file and line.
    fn effect(&mut self, effect: Effect) -> Result<f64, String>;
}

/// Something that a block does besides reading and writing slots. Times are absolute, in ms.
#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    /// `net_send`: an event to this instance. In NET_RECEIVE it carries the weights of the event being received.
    Send {
        /// When the event arrives.
        at: f64,
        /// The value of `flag` on arrival.
        flag: f64,
    },
    /// `net_move`: moves the last event that was sent with the flag 1.
    Move {
        /// The new time.
        at: f64,
    },
    /// `net_event`: a spike of this instance.
    Event {
        /// The time of the spike.
        at: f64,
    },
    /// Turns off all watches of this instance. Comes before the first [`Effect::Watch`] of a run.
    ClearWatches,
    /// Turns on the watch with this index in [`Mechanism::watches`](crate::Mechanism::watches).
    Watch(usize),
    /// `printf`, with the text already formatted.
    Print(String),
    /// Asks for the run to stop.
    Stop,
    /// Draws a random number, or sets up a stream.
    Draw {
        /// A RANDOM variable, or the POINTER to a hoc `Random` object. `None` is the one global stream.
        stream: Option<Slot>,
        /// The name in NMODL, such as `random_negexp`, `normrand` or `set_seed`. The C idioms give `nrn_random_pick`.
        function: &'static str,
        /// The arguments, without the stream.
        arguments: [f64; 3],
        /// How many of `arguments` were given.
        count: usize,
    },
    /// 1 if the POINTER points at something, else 0.
    IsSet(Slot),
    /// The size of the hoc `Vector` that is attached to the POINTER.
    VectorLength(Slot),
    /// An element of the hoc `Vector` that is attached to the POINTER.
    VectorElement(Slot, usize),
    /// Changes the size of the hoc `Vector` that is attached to the POINTER, as APCount does.
    ResizeVector(Slot, usize),
    /// Changes an element of the hoc `Vector` that is attached to the POINTER.
    SetVectorElement(Slot, usize, f64),
    /// The value of a FUNCTION_TABLE.
    TableFunction {
        /// The index in [`Mechanism::table_functions`](crate::Mechanism::table_functions).
        index: usize,
        /// The arguments. The second is 0 in a table of one argument.
        arguments: [f64; 2],
    },
    /// FOR_NETCONS: the number of connections whose target is this instance.
    ConnectionCount,
    /// FOR_NETCONS: reads a weight of one of those connections.
    Weight {
        /// Which connection, from 0 up to the count.
        connection: usize,
        /// Which weight.
        index: usize,
    },
    /// FOR_NETCONS: changes a weight of one of those connections.
    SetWeight {
        /// Which connection, from 0 up to the count.
        connection: usize,
        /// Which weight.
        index: usize,
        /// The new value.
        value: f64,
    },
    /// Changes a weight of the connection whose event is being received. Comes before FOR_NETCONS, which may read it.
    SetOwnWeight {
        /// Which weight.
        index: usize,
        /// The new value.
        value: f64,
    },
    /// Reads a weight of the connection whose event is being received. Comes after FOR_NETCONS, which may change it.
    OwnWeight(usize),
}
