//! Every operator against the explicit matrix that it stands for.

use std::sync::Arc;

use approx::assert_relative_eq;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use sparse_core::{Data, Operator, SparseVector};
use sparse_linalg::faer::Mat;
use sparse_linalg::internal::{ColumnCache, GramCache, Sketch};
use sparse_linalg::{Beside, Csc, Dct, Dense, Fourier, MatrixFree, Order, Product, standardize};

/// Numbers that `f32` holds exactly.
pub(crate) fn numbers(count: usize, seed: u64) -> Vec<f64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..count).map(|_| f64::from(random.random_range(-1.0..2.0f32))).collect()
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Checks every method of `a` against the matrix whose columns lie end to end in `entries`.
#[track_caller]
pub(crate) fn assert_is(a: &dyn Operator, entries: &[f64]) {
    let (rows, columns) = (a.rows(), a.columns());
    assert_eq!(entries.len(), rows * columns);
    let column = |j: usize| &entries[j * rows..][..rows];

    let vectors = numbers(rows * 5, 1);
    let mut out = vec![f64::NAN; columns * 5];
    a.apply_transpose(&vectors, &mut out);
    let products = vectors.chunks(rows).flat_map(|v| (0..columns).map(move |j| dot(column(j), v)));
    assert_relative_eq!(&out[..], &Vec::from_iter(products)[..], epsilon = 1e-9);

    let chosen: Vec<_> = (0..columns).rev().step_by(3).collect();
    let mut out = vec![f64::NAN; rows * chosen.len()];
    a.copy_columns(&chosen, &mut out);
    let expected: Vec<_> = chosen.iter().flat_map(|&j| column(j)).copied().collect();
    assert_relative_eq!(&out[..], &expected[..], epsilon = 1e-12);

    let x = SparseVector::on_support(columns, &chosen, &numbers(chosen.len(), 2));
    let mut out = vec![f64::NAN; rows];
    a.apply(&x, &mut out);
    let sums = (0..rows).map(|i| x.iter().map(|(j, x)| x * column(j)[i]).sum::<f64>());
    assert_relative_eq!(&out[..], &Vec::from_iter(sums)[..], epsilon = 1e-9);

    let weights: Vec<_> = (0..rows).map(|i| ((i + 1) % 3) as f64).collect();
    let summaries = a.summarize(&vectors[..rows], &weights);
    assert_eq!(summaries.len(), columns);
    for (j, summary) in summaries.iter().enumerate() {
        let mean = dot(column(j), &weights) / weights.iter().sum::<f64>();
        let centred: Vec<_> = column(j).iter().map(|entry| entry - mean).collect();
        let weighted: Vec<_> = centred.iter().zip(&weights).map(|(c, w)| c * w).collect();
        let expected = [mean, dot(&weighted, &centred).sqrt(), dot(&weighted, &vectors)];
        let found = [summary.mean, summary.spread, summary.product];
        assert_relative_eq!(&found[..], &expected[..], epsilon = 1e-9);
    }
}

#[test]
fn dense_matrices_agree_in_every_order_type_and_ownership() {
    for (rows, columns) in [(1, 1), (1, 9), (9, 1), (37, 29), (130, 2100), (1100, 50), (4203, 70)] {
        let entries = numbers(rows * columns, 3);
        let by_rows: Vec<_> =
            (0..rows * columns).map(|k| entries[k % columns * rows + k / columns]).collect();
        let narrow = |entries: &[f64]| entries.iter().map(|&e| e as f32).collect::<Arc<[f32]>>();
        let framed = Mat::from_fn(rows + 2, columns + 1, |i, j| {
            if (1..=rows).contains(&i) && j > 0 {
                entries[(j - 1) * rows + i - 1]
            } else {
                f64::NAN
            }
        });
        let transposed = framed.transpose().to_owned();
        for matrix in [
            Dense::new(&entries, rows, columns, Order::ColumnMajor),
            Dense::new(&by_rows[..], rows, columns, Order::RowMajor),
            Dense::new(narrow(&entries), rows, columns, Order::ColumnMajor),
            Dense::new(narrow(&by_rows), rows, columns, Order::RowMajor),
            Dense::from_faer(framed.submatrix(1, 1, rows, columns)),
            Dense::from_faer(transposed.transpose().submatrix(1, 1, rows, columns)),
        ] {
            assert_is(&matrix.unwrap(), &entries);
        }
    }
}

#[test]
fn the_standardised_view_equals_standardised_entries() {
    let (rows, mut entries) = (16, numbers(16 * 7, 4));
    entries[..rows].fill(0.7);
    entries[rows..2 * rows].iter_mut().for_each(|entry| *entry += 1e7);
    let data =
        Data::new(Dense::new(&entries, rows, 7, Order::ColumnMajor).unwrap(), &numbers(rows, 5));
    let data = data.unwrap();
    for intercept in [true, false] {
        let mut expected = Vec::new();
        for (j, column) in entries.chunks(rows).enumerate() {
            let mean = if intercept { column.iter().sum::<f64>() / rows as f64 } else { 0.0 };
            let centred: Vec<_> = column.iter().map(|entry| entry - mean).collect();
            let size = (dot(&centred, &centred) / rows as f64).sqrt();
            expected
                .extend(centred.iter().map(|c| if intercept && j == 0 { 0.0 } else { c / size }));
        }
        expected.extend(vec![1.0; if intercept { rows } else { 0 }]);
        assert_is(standardize(&data, intercept).unwrap().0.operator(), &expected);
    }
}

#[test]
fn the_gram_cache_holds_cosines_within_its_cap() {
    let entries = numbers(9 * 40, 6);
    let column = |j: usize| &entries[9 * j..][..9];
    let norms: Vec<_> = (0..40).map(|j| dot(column(j), column(j)).sqrt()).collect();
    let data =
        Data::new(Dense::new(&entries, 9, 40, Order::ColumnMajor).unwrap(), &[0.0; 9]).unwrap();
    let cache = GramCache::new(&data, &norms, 5 * 40 * 8);
    for j in (0..40).chain(0..40) {
        let found = cache.column(j, &mut |count| (j..40).take(count).collect());
        let cosines = (0..40).map(|i| dot(column(i), column(j)) / (norms[i] * norms[j]));
        assert_relative_eq!(&found[..], &Vec::from_iter(cosines)[..], epsilon = 1e-14);
        assert_eq!(cache.held(), 5);
    }
}

#[test]
fn the_column_cache_gives_the_columns_whatever_its_cap() {
    let entries = numbers(9 * 80, 6);
    let data =
        Data::new(Dense::new(&entries, 9, 80, Order::ColumnMajor).unwrap(), &[0.0; 9]).unwrap();
    for room in [0, 5, 80] {
        let cache = ColumnCache::new(&data, room * 9 * 8);
        for indices in [vec![3, 1, 3], (0..70).rev().collect(), vec![79, 1, 40]] {
            let expected = Vec::from_iter(indices.iter().map(|&j| &entries[9 * j..][..9])).concat();
            assert_is(&cache.matrix(&indices), &expected);
        }
        assert_eq!(Arc::ptr_eq(&cache.at(&[7])[0], &cache.at(&[7])[0]), room > 0);
    }
}

#[test]
fn a_sketch_brackets_every_product_closely() {
    for rows in [1, 33, 1500] {
        let mut entries = numbers(rows * 40, 8);
        for (j, column) in entries.chunks_mut(rows).enumerate() {
            match j {
                0 => column.fill(0.0),
                // The largest sums, and then the largest rounding errors, all of one sign.
                1 => column.fill(-3.0),
                2 => (0..rows).for_each(|i| column[i] = if i == 0 { 2047.0 } else { 0.4999 }),
                _ => column.iter_mut().for_each(|entry| *entry *= 1e6f64.powi(j as i32 - 20)),
            }
        }
        let sketch = Sketch::new(&Dense::new(&entries, rows, 40, Order::ColumnMajor).unwrap());
        let size = |v: &[f64]| rows as f64 * v.iter().fold(1e-150, |most, e| e.abs().max(most));
        for vector in [
            &numbers(rows, 9),
            &entries[..rows],
            &entries[rows..2 * rows],
            &entries[2 * rows..3 * rows],
        ] {
            for (column, [lower, upper]) in entries.chunks(rows).zip(sketch.magnitudes(vector)) {
                let exact = dot(column, vector).abs();
                assert!(lower <= exact && exact <= upper, "{lower} {exact} {upper}");
                assert!(upper - lower <= 1e-3 * size(column) * size(vector) / rows as f64);
            }
        }
        assert!(sketch.magnitudes(&vec![f64::NAN; rows]).iter().all(|[_, upper]| upper.is_nan()));
    }
}

#[cfg(feature = "threads")]
#[test]
fn row_major_sums_do_not_depend_on_the_number_of_threads() {
    for (rows, columns) in [(600, 1100), (5000, 130)] {
        let matrix =
            Dense::new(numbers(rows * columns, 1), rows, columns, Order::RowMajor).unwrap();
        let vectors: Vec<_> = numbers(3 * rows, 2).iter().map(|entry| entry / 7.0).collect();
        let on = |threads| {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let mut out = vec![0.0; 3 * columns];
                matrix.apply_transpose(&vectors, &mut out);
                (out, matrix.summarize(&vectors[..rows], &vec![1.0; rows]))
            })
        };
        assert!(on(1) == on(3));
    }
}

#[test]
fn sparse_matrices_agree_however_they_are_given() {
    let (rows, columns) = (23, 2100);
    let mut entries = numbers(rows * columns, 7);
    entries.iter_mut().skip(rows).filter(|entry| **entry < 1.5).for_each(|entry| *entry = 0.0);
    let stored = (0..rows * columns)
        .filter(|&at| entries[at] != 0.0)
        .map(|at| (at % rows, at / rows, entries[at]));
    let halves =
        stored.clone().rev().chain(stored.clone()).map(|(i, j, value)| (i, j, 0.5 * value));
    assert_is(&Csc::from_triplets(rows, columns, halves).unwrap(), &entries);

    let starts: Vec<_> =
        (0..=columns).map(|j| stored.clone().filter(|entry| entry.1 < j).count()).collect();
    let (indices, values): (Vec<_>, Vec<_>) = stored.map(|(i, _, value)| (i, value)).unzip();
    assert_is(&Csc::from_csc(rows, &starts, &indices, &values).unwrap(), &entries);
    let transposed: Vec<_> =
        (0..rows * columns).map(|at| entries[at % columns * rows + at / columns]).collect();
    assert_is(&Csc::from_csr(rows, &starts, &indices, &values).unwrap(), &transposed);
    assert!(
        Csc::from_csc(2, &[0, 3], &[0], &[1.0]).is_err()
            && Csc::from_csc(2, &[0, 1], &[2], &[1.0]).is_err()
    );
}

#[test]
fn transforms_equal_their_formulas() {
    use std::f64::consts::PI;
    for (length, samples) in [(8, vec![0, 3, 3, 6, 7]), (15, vec![14, 2, 7, 9])] {
        let n = length as f64;
        let entries = |entry: &dyn Fn(f64, f64) -> Vec<f64>| -> Vec<f64> {
            let column = |k: usize| {
                let parts: Vec<_> = samples.iter().map(|&i| entry(i as f64, k as f64)).collect();
                (0..parts[0].len())
                    .flat_map(|part| parts.iter().map(move |entry| entry[part]))
                    .collect::<Vec<_>>()
            };
            (0..length).flat_map(column).collect()
        };
        let cosine = |i: f64, k: f64| {
            vec![
                (PI * k * (2.0 * i + 1.0) / (2.0 * n)).cos()
                    * (if k == 0.0 { 1.0 } else { 2.0 } / n).sqrt(),
            ]
        };
        assert_is(&Dct::sampled(length, samples.clone()).unwrap(), &entries(&cosine));
        let wave =
            |i: f64, k: f64| vec![(2.0 * PI * i * k / n).cos(), -(2.0 * PI * i * k / n).sin()];
        assert_is(&Fourier::sampled(length, &samples).unwrap(), &entries(&wave));
    }
}

#[test]
fn closures_and_combinations_equal_the_matrices_they_stand_for() {
    for (rows, columns) in [(5, 9), (9, 5)] {
        let (left, right) = (numbers(rows * 4, 8), numbers(4 * columns, 9));
        let entry =
            |at: usize| (0..4).map(|k| left[k * rows + at % rows] * right[at / rows * 4 + k]).sum();
        let entries: Vec<f64> = (0..rows * columns).map(entry).collect();
        let dense = |entries: &[f64], rows| {
            Dense::new(entries.to_vec(), rows, entries.len() / rows, Order::ColumnMajor).unwrap()
        };
        let product = Product::new(dense(&left, rows), dense(&right, 4)).unwrap();
        assert_is(&product, &entries);
        assert_is(
            &Beside::new(dense(&left, rows), &product).unwrap(),
            &[&left[..], &entries].concat(),
        );
        let forward = |x: &[f64], out: &mut [f64]| product.apply(&SparseVector::from_dense(x), out);
        let closures =
            MatrixFree::new(rows, columns, forward, |v, out| product.apply_transpose(v, out));
        assert_is(&closures, &entries);
        let norms = entries.chunks(rows).map(|column| dot(column, column).sqrt()).collect();
        let (given, ones) = (closures.with_norms(norms).unwrap(), vec![1.0; rows]);
        for (a, b) in given
            .summarize(&left[..rows], &ones)
            .iter()
            .zip(product.summarize(&left[..rows], &ones))
        {
            assert_relative_eq!(
                &[a.mean, a.spread, a.product][..],
                &[b.mean, b.spread, b.product][..],
                epsilon = 1e-10
            );
        }
    }
}
