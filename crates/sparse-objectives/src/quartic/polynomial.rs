//! The global minimum of a quartic in one variable.

/// The polynomial c₁t + c₂t² + c₃t³ + c₄t⁴, stored as \[c₁, c₂, c₃, c₄\].
///
/// It is always a sum of squared quadratics minus its value at zero. So c₄ ≥ 0, and c₄ = 0 implies
/// c₃ = 0.
pub(crate) type Quartic = [f64; 4];

/// The global minimiser and the minimum. Of two equal negative minima, the one at the larger t is
/// returned.
///
/// The minimiser is the least or the greatest real root of the derivative, since a middle root is a
/// local maximum. Each of the two is refined by a Newton step.
pub(crate) fn minimize([c1, c2, c3, c4]: Quartic) -> (f64, f64) {
    let value = |t: f64| t * (c1 + t * (c2 + t * (c3 + t * c4)));
    let newton_step = |t: f64| {
        let slope = c1 + t * (2.0 * c2 + t * (3.0 * c3 + t * 4.0 * c4));
        let curvature = 2.0 * c2 + t * (6.0 * c3 + t * 12.0 * c4);
        if curvature > 0.0 { t - slope / curvature } else { t }
    };
    // The closed form loses the accuracy of a root that is much smaller than the others, and fails
    // when c₄ = 0. Three Newton steps from zero find that root.
    let [left, right] = outer_roots(0.75 * c3 / c4, 0.5 * c2 / c4, 0.25 * c1 / c4);
    let candidates =
        [newton_step(right), newton_step(left), newton_step(newton_step(newton_step(0.0)))];
    candidates
        .into_iter()
        .fold((0.0, 0.0), |best, t| if value(t) < best.1 { (t, value(t)) } else { best })
}

/// The least and the greatest real root of t³ + at² + bt + c.
///
/// Three real roots come from Viète's trigonometric formula, and a single one from Cardano's.
///
/// - **Source:** Press, Teukolsky, Vetterling and Flannery, *Numerical Recipes*, section 5.6.
fn outer_roots(a: f64, b: f64, c: f64) -> [f64; 2] {
    // With t = u − a/3 the cubic is u³ − 3qu + 2r.
    let (q, r) = ((a * a - 3.0 * b) / 9.0, (a * (2.0 * a * a - 9.0 * b) + 27.0 * c) / 54.0);
    let excess = r * r - q * q * q;
    if excess < 0.0 {
        let (radius, angle) = (2.0 * q.sqrt(), (r / (q * q.sqrt())).clamp(-1.0, 1.0).acos());
        [angle, angle + std::f64::consts::TAU].map(|angle| -radius * (angle / 3.0).cos() - a / 3.0)
    } else {
        let first = -(r.abs() + excess.sqrt()).cbrt().copysign(r);
        [if first == 0.0 { 0.0 } else { first + q / first } - a / 3.0; 2]
    }
}

#[cfg(test)]
mod tests {
    use super::minimize;

    #[test]
    fn no_point_of_a_fine_grid_is_lower() {
        let steps = [-3.0, -1.0, 0.0, 1e-9, 2.0];
        let triples = || {
            steps
                .into_iter()
                .flat_map(|a| steps.into_iter().flat_map(move |p| steps.map(|r| (a, p, r))))
        };
        for (first, second) in
            triples().flat_map(|first| triples().step_by(7).map(move |second| (first, second)))
        {
            let terms = [first, second];
            let sum = |t: f64| {
                terms.iter().map(|(a, p, r)| (a * t * t + 2.0 * p * t + r).powi(2)).sum::<f64>()
            };
            let parts =
                terms.map(|(a, p, r)| [4.0 * r * p, 4.0 * p * p + 2.0 * r * a, 4.0 * p * a, a * a]);
            let (t, change) = minimize(std::array::from_fn(|k| parts[0][k] + parts[1][k]));
            let lowest =
                (-800..=800).map(|k| sum(f64::from(k) / 100.0)).fold(f64::INFINITY, f64::min);
            assert!(sum(0.0) + change <= lowest + 1e-9, "{terms:?}");
            assert!(t.abs() > 1e3 || (sum(t) - sum(0.0) - change).abs() < 1e-9, "{terms:?}");
        }
    }
}
