//! Minimisation of a function of one variable whose scale is unknown.
//!
//! Steps grow geometrically until the slope changes sign, and the zero of the slope is then found by false
//! position, safeguarded by bisection. Source: Brent, *Algorithms for Minimization without Derivatives* (1973),
//! chapter 4, for the safeguard.

use crate::tolerance::{ASYMPTOTE, BRACKET, LEAST_MAGNITUDE, PROBE_CHANGES, PROBE_TARGET};

/// The function at the step `t`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sample {
    pub(crate) t: f64,
    pub(crate) value: f64,
    pub(crate) slope: f64,
}

impl Sample {
    pub(super) fn is_finite(&self) -> bool {
        self.value.is_finite() && self.slope.is_finite()
    }
}

/// A function of one variable, its sample at zero, and the smallest change in it that counts.
pub(crate) struct Line<F> {
    pub(crate) sample: F,
    pub(crate) origin: Sample,
    pub(crate) threshold: f64,
}

impl<F: FnMut(f64) -> Sample> Line<F> {
    /// The size of the function near the origin.
    fn magnitude(&self) -> f64 {
        let magnitude = self.origin.value.abs().max(LEAST_MAGNITUDE * self.threshold);
        if magnitude > 0.0 { magnitude } else { 1.0 }
    }

    /// A sample on the side `sign`, far enough to be clear of rounding and near enough to show the
    /// local curvature. The step is found by bisecting its logarithm.
    pub(super) fn probe(&mut self, sign: f64) -> Sample {
        let (origin, magnitude) = (self.origin, self.magnitude());
        let guess = PROBE_TARGET * magnitude / origin.slope.abs();
        let mut step = if guess.is_normal() { guess } else { 1.0 };
        let (mut short, mut long) = (0.0, f64::INFINITY);
        let mut sample = origin;
        for _ in 0..24 {
            sample = (self.sample)(sign * step);
            let change = (sample.value - origin.value).abs().max((step * sample.slope).abs());
            if !sample.is_finite() || change > PROBE_CHANGES.end * magnitude {
                long = step;
            } else if change < PROBE_CHANGES.start * magnitude {
                short = step;
            } else {
                break;
            }
            step = match (short > 0.0, long.is_finite()) {
                (true, true) => short.sqrt() * long.sqrt(),
                (true, false) => short / PROBE_TARGET,
                (false, _) => PROBE_TARGET * long,
            };
        }
        sample
    }

    /// The lowest sample found, and whether the search ended at a minimum.
    ///
    /// A convex function is followed downhill. Any other is scanned on both sides at doubling
    /// steps, which can miss a narrow valley.
    pub(super) fn minimize(&mut self, convex: bool) -> (Sample, bool) {
        let downhill = if self.origin.slope > 0.0 { -1.0 } else { 1.0 };
        if convex {
            return if self.origin.slope == 0.0 {
                (self.origin, true)
            } else {
                self.walk(downhill, true)
            };
        }
        let (first, second) = (self.walk(downhill, false), self.walk(-downhill, false));
        if second.0.value < first.0.value { second } else { first }
    }

    /// Walks outwards, and descends into each valley that two samples bracket.
    fn walk(&mut self, sign: f64, convex: bool) -> (Sample, bool) {
        let (mut best, mut near) = (self.origin, self.origin);
        let mut far = self.probe(sign);
        for _ in 0..60 {
            let rises = !far.is_finite() || sign * far.slope >= 0.0;
            if sign * near.slope < 0.0 && rises {
                let (valley, settled) = self.refine(near, far);
                best = if valley.value < best.value { valley } else { best };
                if convex {
                    return (best, settled);
                }
            }
            if !far.is_finite() || far.value > self.origin.value + 100.0 * self.magnitude() {
                return (best, true);
            }
            if far.value < best.value {
                // Flat from here on: the function falls towards an asymptote.
                if convex && (far.t * far.slope).abs() <= ASYMPTOTE * self.threshold {
                    return (far, true);
                }
                best = far;
            }
            let root = far.t - far.slope * (far.t - near.t) / (far.slope - near.slope);
            let growth = if convex && root / far.t > 1.0 { 1.1 * root / far.t } else { 2.0 };
            (near, far) = (far, (self.sample)(far.t * growth.clamp(2.0, 1e4)));
        }
        (best, false)
    }

    /// Finds the zero of the slope between a falling and a rising sample, by false position with a
    /// bisection whenever that fails to halve the bracket.
    pub(crate) fn refine(&mut self, mut falling: Sample, mut rising: Sample) -> (Sample, bool) {
        let mut best = falling;
        let mut bisect = false;
        for _ in 0..200 {
            let width = rising.t - falling.t;
            let share = falling.slope / (falling.slope - rising.slope);
            let share = if bisect || !(share > 0.0 && share < 1.0) { 0.5 } else { share };
            let middle = (self.sample)(falling.t + share * width);
            if middle.is_finite() && middle.value <= best.value {
                best = middle;
            }
            if middle.is_finite() && middle.slope * width < 0.0 {
                falling = middle;
            } else {
                rising = middle;
            }
            // A convex function can fall no further than its tangent does across the bracket.
            let remaining = rising.t - falling.t;
            if (middle.slope * remaining).abs() <= BRACKET * self.threshold {
                return (best, true);
            }
            bisect = remaining.abs() > 0.5 * width.abs();
        }
        (best, false)
    }
}
