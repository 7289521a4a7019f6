//! The block kernels on every instruction set that this processor has, against plain sums.

use approx::assert_relative_eq;
use pulp::Arch;
use sparse_core::ColumnSummary;

use super::{Packed, Weighting, combine_lines, line_products};

fn instruction_sets() -> Vec<Arch> {
    let mut sets = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
    sets
}

/// Small integers, whose sums are exact in any order.
fn integers(count: usize, salt: usize) -> Vec<f64> {
    (0..count).map(|i| ((i * i + 7 * i + salt) % 23) as f64 - 11.0).collect()
}

#[test]
fn the_block_kernels_equal_plain_sums_at_every_remainder() {
    let shapes = [
        (1, 1, 1),
        (7, 5, 2),
        (8, 6, 3),
        (25, 13, 7),
        (53, 59, 19),
        (300, 70, 1),
        (70, 100, 16),
        (31, 1111, 37),
    ];
    for (arch, (rows, columns, count)) in
        instruction_sets().into_iter().flat_map(|arch| shapes.map(|shape| (arch, shape)))
    {
        let (by_rows, vectors) = (integers(rows * columns, 1), integers(rows * count, 2));
        let by_columns: Vec<f32> =
            (0..rows * columns).map(|at| by_rows[at % rows * columns + at / rows] as f32).collect();
        let product = |at: usize| -> f64 {
            let (k, j) = (at / columns, at % columns);
            (0..rows).map(|i| by_rows[i * columns + j] * vectors[k * rows + i]).sum()
        };
        let expected: Vec<_> = (0..columns * count).map(product).collect();

        let mut out = vec![0.0; columns * count];
        let row = |i: usize| &by_rows[i * columns..][..columns];
        combine_lines(arch, rows, &row, &vectors, &mut Vec::from_iter(out.chunks_mut(columns)));
        assert_eq!(out, expected, "{arch:?}");

        out.fill(f64::NAN);
        let column = |j: usize| &by_columns[j * rows..][..rows];
        line_products(arch, rows, &column, &vectors, &mut Vec::from_iter(out.chunks_mut(columns)));
        assert_eq!(out, expected, "{arch:?}");

        out.fill(0.0);
        Packed::new(arch, &Vec::from_iter(vectors.chunks(rows)))
            .add_products(&column, &mut Vec::from_iter(out.chunks_mut(columns)));
        assert_eq!(out, expected, "{arch:?}");
    }
}

#[test]
fn summaries_of_columns_equal_plain_sums_at_every_remainder() {
    for arch in instruction_sets() {
        for (rows, count) in [(5, 1), (16, 4), (27, 7)] {
            let (entries, vector) = (integers(rows * count, 3), integers(rows, 4));
            let weights: Vec<_> = (0..rows).map(|i| (i % 3) as f64).collect();
            let found = Weighting::new(&vector, &weights)
                .columns(arch, count, |j| &entries[j * rows..][..rows]);
            assert_eq!(found.len(), count);
            for (found, column) in found.into_iter().zip(entries.chunks(rows)) {
                let [found, plain] = [found.unwrap(), ColumnSummary::of(column, &vector, &weights)]
                    .map(|s| [s.mean, s.spread, s.product]);
                assert_relative_eq!(&found[..], &plain[..], epsilon = 1e-10);
            }
        }
    }
}
