//! The `sparsefit` command.

fn main() -> std::process::ExitCode {
    sparse_cli::main()
}
