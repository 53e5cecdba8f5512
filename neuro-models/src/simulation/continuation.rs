//! What a front end needs whose networks change between runs, as those of PyNN do.

use neuro_core::Track;

use super::Simulation;
use crate::error::Error;

impl Simulation {
    /// Goes back to time 0, as [`Network::start_again`](neuro_core::Network::start_again) describes.
    pub fn start_again(&mut self, trial: u64) -> Result<(), Error> {
        Ok(self.network.start_again(trial)?)
    }

    /// Takes the time, the refractoriness and the spikes in flight from a simulation of another model, as
    /// [`Network::continue_from`](neuro_core::Network::continue_from) describes.
    ///
    /// ```
    /// use neuro_models::{Model, Simulation};
    ///
    /// let text = "population cue = SpikeTimes[1] { times = [1] * ms }; population p = LIF[1]
    ///     connect c: cue -> p { delay = 2 ms; on_pre { v_post += 20 mV } }; record spikes of p";
    /// let mut first = Simulation::new(Model::from_text(text)?)?;
    /// first.run("2 ms")?;
    /// let mut second = Simulation::new(Model::from_text(&format!("population added = LIF[5]; {text}"))?)?;
    /// second.continue_from(&mut first, 0, |_, place| place)?;
    /// second.run("2 ms")?;
    /// assert_eq!(second.take_recordings()[0].spikes[0].step, 31);
    /// assert!(second.take_recordings()[0].spikes.is_empty());
    /// # Ok::<(), neuro_models::Error>(())
    /// ```
    pub fn continue_from(
        &mut self,
        earlier: &mut Self,
        trial: u64,
        new_place: impl Fn(&str, u32) -> u32,
    ) -> Result<(), Error> {
        Ok(self.network.continue_from(&mut earlier.network, trial, new_place)?)
    }

    /// Hands over what has been recorded to memory since the last call, and goes on recording. The caller keeps count
    /// of the rows: the schedule of a trace still names the step of its very first row.
    pub fn take_recordings(&mut self) -> Vec<Track> {
        self.memory.take_values()
    }
}
