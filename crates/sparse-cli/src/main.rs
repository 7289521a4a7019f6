//! The `sparsefit` command.

mod allocator;

#[global_allocator]
static ALLOCATOR: allocator::Reporting = allocator::Reporting;

fn main() -> std::process::ExitCode {
    sparse_cli::main()
}
