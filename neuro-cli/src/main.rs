//! The program `neuro`. Each command is a module with its `Arguments` and its `main`.

mod completions;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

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
    Completions(completions::Arguments),
}

/// The status is 0 on success, 1 for a fault in a model, a file or a run, 2 for a wrong command line, and 130 after
/// an interruption.
fn main() -> ExitCode {
    terminal::set_up_reports();
    let done = |()| ExitCode::SUCCESS;
    let outcome = match Program::parse().command {
        Command::Completions(arguments) => completions::main(arguments).map(done),
    };
    outcome.unwrap_or_else(|report| {
        terminal::report(&report);
        ExitCode::FAILURE
    })
}
