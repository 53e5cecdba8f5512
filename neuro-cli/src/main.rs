//! The program `neuro`. Each command is a module with its `Arguments` and its `main`.

mod check;
mod completions;
mod export;
mod info;
mod job;
mod library;
mod memory;
mod model;
#[cfg(feature = "mpi")]
mod mpi;
mod new;
mod plot;
mod run;
mod signals;
mod stopping;
mod sweep;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

#[cfg(unix)]
#[global_allocator]
static ALLOCATOR: memory::Allocator = memory::Allocator;

/// Simulate spiking networks from equations with units
#[derive(Parser)]
#[command(name = "neuro", version, max_term_width = 110)]
#[command(after_help = "Examples:
  neuro new                                    List the examples
  neuro new hh                                 Write hh.neuro to start from
  neuro run hh.neuro --plot hh.png             Run it, and draw what it recorded
  neuro info hh.h5                             See what the result holds
  neuro help plot                              Read about one command")]
struct Program {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Run(run::Arguments),
    Check(check::Arguments),
    Plot(plot::Arguments),
    Info(info::Arguments),
    Export(export::Arguments),
    Sweep(sweep::Arguments),
    Models(library::Arguments),
    New(new::Arguments),
    Completions(completions::Arguments),
}

/// The status is 0 on success, 1 for a fault in a model, a file or a run, 2 for a wrong command line, 124 when the wall
/// time is over, and 128 plus the number of a signal that stopped the program.
fn main() -> ExitCode {
    let command = Program::parse().command;
    signals::install();
    #[cfg(unix)]
    memory::spare_address_space();
    let outcome = match command {
        Command::Run(arguments) => return signals::pass_on(job::Job::run(|job| run::main(&arguments, job))).into(),
        Command::Check(arguments) => check::main(arguments),
        Command::Sweep(arguments) => return signals::pass_on(conclude(sweep::main(&arguments), true)).into(),
        Command::Plot(arguments) => plot::main(&arguments),
        Command::Info(arguments) => info::main(&arguments),
        Command::Export(arguments) => export::main(&arguments),
        Command::Models(arguments) => library::main(&arguments),
        Command::New(arguments) => new::main(&arguments),
        Command::Completions(arguments) => completions::main(arguments),
    };
    conclude(outcome.map(|()| 0), true).into()
}

/// The exit status. An error is shown if this process `speaks`.
fn conclude(outcome: miette::Result<u8>, speaks: bool) -> u8 {
    outcome.unwrap_or_else(|report| {
        match report.downcast_ref() {
            _ if !speaks => {}
            Some(neuro_models::Error::Model(errors)) => errors.all().iter().for_each(|error| terminal::report(error)),
            _ => terminal::report(&*report),
        }
        1
    })
}
