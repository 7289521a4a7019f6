//! Recovers a picture from 40% as many measurements as it has pixels, and writes both to a PNG file.
//!
//! Run it with `cargo run --release --example image -- image.png`.

use std::fs::File;

use sparse_algos::Auto;
use sparse_bench::problems::{Generator, product};
use sparse_core::{Data, Solver, SparseVector};
use sparse_linalg::{Dct, Diagonal, Product, Rows, Transposed, Wavelet, WaveletFamily};
use sparse_objectives::LeastSquares;

const SIDE: usize = 256;
const PIXELS: usize = SIDE * SIDE;

fn main() -> anyhow::Result<()> {
    let path = std::env::args().nth(1).unwrap_or_else(|| "image.png".into());
    // An image is a vector that holds its rows end to end.
    let coordinate = |index: usize| index as f64 / SIDE as f64;
    let original: Vec<_> =
        (0..PIXELS).map(|at| scene(coordinate(at % SIDE), coordinate(at / SIDE))).collect();

    // The camera flips the signs of random pixels, takes the cosine transform and keeps 40% of it.
    // The signs spread each detail of the picture over all of the measurements.
    let mut random = Generator::new(1);
    let signs = Diagonal::new(random.normals(PIXELS).into_iter().map(f64::signum).collect())?;
    let cosines = Transposed::new(Dct::two_dimensional([SIDE, SIDE])?);
    let camera = Rows::new(Product::new(cosines, signs)?, random.indices(PIXELS, 2 * PIXELS / 5))?;
    let measurements = product(&camera, &SparseVector::from_dense(&original));

    // A picture is not sparse, but its wavelet coefficients nearly are. So we look for the 4000 that
    // explain the measurements best. As a stored matrix, A would take 14 GB.
    let wavelets = Wavelet::two_dimensional([SIDE, SIDE], WaveletFamily::Daubechies(4), 3)?;
    let a = Product::new(&camera, &wavelets)?;
    let f = LeastSquares::new(&Data::new(&a, &measurements)?)?;
    let coefficients = Auto::default().solve(&f, 4000)?.x;
    let recovered = product(&wavelets, &coefficients);

    let squares: f64 = original.iter().zip(&recovered).map(|(a, b)| (a - b).powi(2)).sum();
    println!("PSNR {:.1} dB", 10.0 * (255.0 * 255.0 * PIXELS as f64 / squares).log10());
    write_side_by_side(&path, &original, &recovered)
}

/// The grey level of a sailing boat under the sun, at `x` from the left and `y` from the top.
fn scene(x: f64, y: f64) -> f64 {
    let is_hull = (0.72..0.80).contains(&y) && (x - 0.42).abs() < 0.25 - (y - 0.72);
    let is_mast = (0.17..0.72).contains(&y) && (x - 0.44).abs() < 0.006;
    let is_mainsail = y < 0.68 && x < 0.425 && 0.425 - x < 0.47 * (y - 0.19);
    let is_jib = y < 0.68 && x > 0.455 && x - 0.455 < 0.48 * (y - 0.28);
    if is_hull || is_mast {
        25.0
    } else if is_mainsail || is_jib {
        250.0 - 250.0 * (x - 0.44).abs()
    } else if y > 0.62 {
        // The sea, with its swell.
        165.0 - 100.0 * y + 10.0 * (70.0 * y + 2.0 * (14.0 * x).sin()).sin()
    } else if y > 0.62 - 0.1 * (1.0 - ((x - 0.88) / 0.2).powi(2)) {
        // An island on the horizon.
        60.0
    } else if (x - 0.78).hypot(y - 0.2) < 0.09 {
        // The sun.
        250.0
    } else {
        // The sky, which grows lighter towards the horizon.
        115.0 + 120.0 * y
    }
}

/// Writes two pictures to one file, with a white gap between them.
fn write_side_by_side(path: &str, left: &[f64], right: &[f64]) -> anyhow::Result<()> {
    let gap = [255.0; 8];
    let rows = left.chunks(SIDE).zip(right.chunks(SIDE)).flat_map(|(a, b)| [a, &gap, b].concat());
    // The cast clamps each level to the range from 0 to 255.
    let bytes: Vec<_> = rows.map(|level| level.round() as u8).collect();
    let width = 2 * SIDE + gap.len();
    let mut encoder = png::Encoder::new(File::create(path)?, width as u32, SIDE as u32);
    encoder.set_color(png::ColorType::Grayscale);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&bytes)?;
    Ok(writer.finish()?)
}
