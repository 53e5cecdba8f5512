//! `neuro completions`: a script that completes commands and flags in a shell.

use clap::CommandFactory;
use clap_complete::Shell;

use crate::terminal;

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Examples:
  neuro completions bash > ~/.local/share/bash-completion/completions/neuro
  neuro completions zsh > ~/.zfunc/_neuro
  neuro completions fish > ~/.config/fish/completions/neuro.fish")]
pub struct Arguments {
    /// The shell
    shell: Shell,
}

/// Prints the script.
pub fn main(arguments: Arguments) -> miette::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut crate::Program::command(), "neuro", &mut script);
    terminal::print(String::from_utf8_lossy(&script).trim_end())
}
