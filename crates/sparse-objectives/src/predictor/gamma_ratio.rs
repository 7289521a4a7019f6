//! The ratio of gamma functions in the negative binomial distribution.
//!
//! Near a Poisson model θ is huge, and the difference of two log-gammas from a library would lose all its digits. So
//! the difference is taken term by term in Stirling's series.
//! Source: Abramowitz and Stegun, *Handbook of Mathematical Functions*, 6.1.41, 6.3.18 and 6.4.12.

/// From this argument on, five terms of the series are good to a rounding error.
const ASYMPTOTIC: f64 = 16.0;
/// The Bernoulli numbers B₂, B₄, … B₁₀.
const BERNOULLI: [f64; 5] = [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0];

/// log Γ(x) − (x − ½)·log x + x, up to a constant, and its first two derivatives.
fn stirling_tail(x: f64) -> [f64; 3] {
    let (mut sums, mut power) = ([0.0; 3], 1.0 / x);
    for (order, number) in (2..).step_by(2).map(f64::from).zip(BERNOULLI) {
        sums[0] += number * power / (order * (order - 1.0));
        sums[1] -= number * power / (order * x);
        sums[2] += number * power / (x * x);
        power /= x * x;
    }
    sums
}

/// log(Γ(y + θ)/(Γ(θ)·θʸ)), and its first two derivatives with respect to log θ.
pub(super) fn log_gamma_ratio(y: f64, theta: f64) -> [f64; 3] {
    // The recurrence Γ(a + 1) = aΓ(a) takes the argument up. `first` and `second` are derivatives with respect to θ.
    let (mut a, mut value, mut first, mut second) = (theta, 0.0, 0.0, 0.0);
    while a < ASYMPTOTIC {
        value -= (y / a).ln_1p();
        first += y / (a * (a + y));
        second += (a + y).powi(-2) - a.powi(-2);
        a += 1.0;
    }
    let (from, to, growth, step) =
        (stirling_tail(a), stirling_tail(a + y), (y / a).ln_1p(), y / (a * (a + y)));
    value += (a + y - 0.5) * growth - y + y * (a / theta).ln() + to[0] - from[0];
    first += growth + 0.5 * step + to[1] - from[1];
    second += -step - 0.5 * step * (1.0 / a + 1.0 / (a + y)) + to[2] - from[2];
    [value, theta * first - y, theta * first + theta * theta * second]
}

/// log y!.
pub(super) fn log_factorial(y: f64) -> f64 {
    log_gamma_ratio(y, 1.0)[0]
}

/// log(Γ(y + θ)/(Γ(θ)·y!)), for y > θ. With the arguments of the ratio exchanged, no term grows as fast as y.
pub(super) fn log_coefficient(y: f64, theta: f64) -> f64 {
    log_gamma_ratio(theta, y)[0] + (theta - 1.0) * y.ln() - log_factorial(theta) + theta.ln()
}

#[cfg(test)]
mod tests {
    use super::log_gamma_ratio;

    #[test]
    fn whole_counts_agree_with_the_finite_product() {
        for theta in [1e-6, 0.3, 1.0, 15.5, 16.0, 400.0, 1e9, 1e20] {
            for count in [0, 1, 2, 17, 900] {
                let terms = (0..count).map(f64::from).map(|j| {
                    [(j / theta).ln_1p(), -j / (theta + j), j * theta / (theta + j).powi(2)]
                });
                let sums = terms.fold([0.0; 3], |sums, term| [0, 1, 2].map(|k| sums[k] + term[k]));
                for (found, sum) in log_gamma_ratio(count.into(), theta).into_iter().zip(sums) {
                    let size = 1.0 + f64::from(count) + sum.abs();
                    assert!((found - sum).abs() < 1e-14 * size, "{count}, {theta}: {found}, {sum}");
                }
            }
        }
    }
}
