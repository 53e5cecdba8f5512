//! The program `neuro`. All of it is in the library, so that the Python package can hold the same program.

#[cfg(unix)]
#[global_allocator]
static ALLOCATOR: neuro_cli::Allocator = neuro_cli::Allocator;

fn main() -> std::process::ExitCode {
    neuro_cli::main(std::env::args_os()).into()
}
