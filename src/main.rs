//! The `honeyloop` program.

fn main() -> std::process::ExitCode {
    honeyloop::cli::main(std::env::args_os().collect()).into()
}
