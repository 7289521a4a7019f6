//! The whole `sparsefit` command line, with this crate's objectives and solver in it.

// Rust links only the crates that a program names.
use sparse_example as _;

fn main() -> std::process::ExitCode {
    sparse_cli::main()
}
