//! The command line with the twins in it.

use sparse_twins as _;

fn main() -> std::process::ExitCode {
    sparse_cli::main()
}
