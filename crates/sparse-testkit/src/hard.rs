//! Seeded small regressions that are hard for double precision, in the ways that real tables are.

use itertools::Itertools;

use crate::problems::Generator;
use crate::truth::Family;

/// A Unix time in late 2023.
const UNIX_TIME: f64 = 1.7e9;

/// What makes a problem hard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// Nothing: the columns are normal and moderately correlated.
    Plain,
    /// Two columns are Unix times, and the response follows their difference.
    ColumnOffsets,
    /// The response lies near a level of 10⁷ to 1.7·10⁹. Classes are unbalanced instead.
    ResponseOffset,
    /// The columns hold a year with its square and cube, or t to t⁶.
    Powers,
    /// Two columns differ by a share of 10⁻⁴ to 10⁻¹¹. The response follows one, or their difference.
    NearCopies,
    /// A column is a copy or a multiple of another.
    ExactCopies,
    /// Three indicators add up to a column of ones.
    Indicators,
    /// One cell is 10⁸ to 10²⁰ in size, with either sign.
    HugeCell,
    /// An indicator marks a few rows, which are all of one class, zero counts or outliers.
    RareIndicator,
    /// The noise is 10⁻⁴ to 10⁻¹⁵, or only rounding. Classes are separable, or nearly so.
    NearExact,
}

impl Kind {
    /// Every kind.
    pub const ALL: [Self; 10] = [
        Self::Plain,
        Self::ColumnOffsets,
        Self::ResponseOffset,
        Self::Powers,
        Self::NearCopies,
        Self::ExactCopies,
        Self::Indicators,
        Self::HugeCell,
        Self::RareIndicator,
        Self::NearExact,
    ];
}

/// A regression with 12 to 40 rows and 4 to 7 columns, none of which is constant.
#[derive(Clone, Debug)]
pub struct Hard {
    /// The columns of A.
    pub columns: Vec<Vec<f64>>,
    /// A response that suits the loss.
    pub response: Vec<f64>,
    /// A sparsity from 1 to 4, below the number of columns.
    pub sparsity: usize,
}

/// A whole number from `low` to `high`.
pub fn between(random: &mut Generator, low: usize, high: usize) -> usize {
    low + random.indices(high - low + 1, 1)[0]
}

/// Whether an event of this `probability` happens.
pub fn chance(random: &mut Generator, probability: f64) -> bool {
    random.uniform() < probability
}

/// 10 to a power that is drawn evenly from `low` to `high`.
fn power_of_ten(random: &mut Generator, low: f64, high: f64) -> f64 {
    10f64.powf(low + (high - low) * random.uniform())
}

impl Hard {
    /// A problem of this `kind`, with a response for `family`.
    pub fn new(random: &mut Generator, kind: Kind, family: Family) -> Self {
        let (rows, count) = (between(random, 12, 40), between(random, 4, 7));
        let common = random.normals(rows);
        let column = |_| common.iter().map(|shared| 0.5 * shared + random.normal()).collect_vec();
        let mut columns = (0..count).map(column).collect_vec();
        let driver = reshape(random, kind, &mut columns);
        // The last column has an effect too, unless a power may have taken its place.
        let has_effect = (kind != Kind::Powers || count == 7) && chance(random, 0.7);
        let effect = if has_effect { 0.3 + random.uniform() } else { 0.0 };
        let signal = (0..rows).map(|i| driver[i] + effect * columns[count - 1][i]).collect_vec();
        let mut response = respond(random, kind, family, &signal);
        if kind == Kind::RareIndicator {
            for (y, _) in response.iter_mut().zip(&columns[1]).filter(|(_, mark)| **mark == 1.0) {
                *y = match family {
                    Family::Logistic => 1.0,
                    Family::Poisson => 0.0,
                    _ => *y + 50.0,
                };
            }
        }
        // A response of one class, or of zero counts alone, has no fit.
        if response.iter().all_equal() {
            response[rows - 1] = f64::from(response[0] == 0.0);
        }
        let order = random.indices(count, count);
        Self {
            columns: order.iter().map(|&j| columns[j].clone()).collect(),
            response,
            sparsity: between(random, 1, 4.min(count - 1)),
        }
    }
}

/// Gives the first of the normal `columns` the form of `kind`. Returns their effect on the linear
/// predictor, which is of size about 1.
fn reshape(random: &mut Generator, kind: Kind, columns: &mut [Vec<f64>]) -> Vec<f64> {
    let (rows, first, second) = (columns[0].len(), columns[0].clone(), columns[1].clone());
    match kind {
        Kind::Plain | Kind::ResponseOffset | Kind::NearExact => {}
        Kind::ColumnOffsets => {
            let (period, length) = (power_of_ten(random, 3.0, 7.5), power_of_ten(random, 0.5, 3.0));
            columns[0] = first.iter().map(|z| (UNIX_TIME + period * z).round()).collect();
            let lengths = second.iter().map(|z| (length * (4.0 + z)).round()).collect_vec();
            columns[1] = columns[0].iter().zip(&lengths).map(|(start, l)| start + l).collect();
            return lengths.iter().map(|l| l / length - 4.0).collect();
        }
        Kind::Powers => {
            let (origin, degree) =
                if chance(random, 0.5) { (1990.0, 3) } else { (1.0, columns.len().min(6)) };
            for (power, column) in (1..).zip(&mut columns[..degree]) {
                *column = (0..rows).map(|i| (origin + i as f64).powi(power)).collect();
            }
            let [a, b, c] = [(); 3].map(|()| random.normal());
            let times = (0..rows).map(|i| 2.0 * i as f64 / rows as f64 - 1.0);
            return times.map(|t| t * (a + t * (b + 3.0 * c * t))).collect();
        }
        Kind::NearCopies => {
            let share = power_of_ten(random, -11.0, -4.0);
            columns[1] = first.iter().zip(&second).map(|(a, z)| a + share * z).collect();
            if chance(random, 0.5) {
                return second;
            }
        }
        Kind::ExactCopies => {
            let factor = [1.0, 1.0, -2.0][between(random, 0, 2)];
            columns[1] = first.iter().map(|a| factor * a).collect();
        }
        Kind::Indicators => {
            for (level, column) in columns[..3].iter_mut().enumerate() {
                *column = (0..rows).map(|i| f64::from(i % 3 == level)).collect();
            }
            let effects = random.normals(3);
            return (0..rows).map(|i| effects[i % 3]).collect();
        }
        Kind::HugeCell => {
            let (row, column) = (between(random, 0, rows - 1), usize::from(chance(random, 0.25)));
            columns[column][row] = power_of_ten(random, 8.0, 20.0).copysign(random.normal());
        }
        Kind::RareIndicator => {
            let marked = between(random, 1, 3);
            columns[1] = (0..rows).map(|i| f64::from(i < marked)).collect();
        }
    }
    first
}

/// A response of `family` whose linear predictor follows `signal`.
fn respond(random: &mut Generator, kind: Kind, family: Family, signal: &[f64]) -> Vec<f64> {
    let noise = match kind {
        Kind::NearExact if chance(random, 0.2) => 0.0,
        Kind::NearExact => power_of_ten(random, -15.0, -4.0),
        // With little noise, the choice between two near copies matters.
        Kind::NearCopies => power_of_ten(random, -9.0, 0.0),
        _ => power_of_ten(random, -2.0, 0.3),
    };
    let has_offset = kind == Kind::ResponseOffset;
    let level = if has_offset { power_of_ten(random, 7.0, 9.5).min(UNIX_TIME) } else { 0.0 };
    // Large counts vary by a small share, so an effect of that size is already plain to see.
    let effect = if has_offset { power_of_ten(random, -5.0, -1.0) } else { 0.5 };
    let draw = |&signal: &f64| {
        let (error, mean) = (random.normal(), level.max(1.0) * (effect * signal).exp());
        match family {
            Family::Logistic if kind == Kind::NearExact => f64::from(signal + 0.1 * error > 0.0),
            Family::Logistic => random.classes(&[1.5 * signal - 2.0 * f64::from(has_offset)])[0],
            Family::Poisson if kind != Kind::NearExact => {
                (mean + mean.sqrt() * error).round().max(0.0)
            }
            Family::Poisson | Family::Gamma => mean * (effect * noise * error).exp(),
            _ => level + signal + noise * error,
        }
    };
    signal.iter().map(draw).collect()
}
