//! The program behind `cargo xtask bench`.

fn main() -> anyhow::Result<()> {
    sparse_bench::main()
}
