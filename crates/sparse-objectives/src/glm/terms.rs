//! The losses of all rows, with their derivatives.

use sparse_linalg::kernels::{dot, vectorized};

use super::Loss;

/// The losses at some η: their weighted sum, each row's loss, and its two derivatives times its weight.
#[derive(Clone, Default)]
pub(super) struct Terms {
    pub(super) sum: f64,
    pub(super) values: Vec<f64>,
    pub(super) slopes: Vec<f64>,
    pub(super) curvatures: Vec<f64>,
}

impl Terms {
    /// Evaluates `loss` at `eta`.
    pub(super) fn update(
        &mut self,
        loss: &impl Loss,
        response: &[f64],
        weights: &[f64],
        eta: &[f64],
    ) {
        let Self { sum, values, slopes, curvatures } = self;
        for part in [&mut *values, slopes, curvatures] {
            part.resize(eta.len(), 0.0);
        }
        vectorized(
            #[inline(always)]
            || {
                let inputs = response.iter().zip(weights).zip(eta);
                let outputs = values.iter_mut().zip(slopes).zip(curvatures);
                for (((&y, &weight), &eta), ((value, slope), curvature)) in inputs.zip(outputs) {
                    // Every row is evaluated, because a branch would keep the loop from vectorising.
                    let parts = loss.evaluate(y, eta);
                    let parts = if weight > 0.0 { parts } else { [0.0; 3] };
                    (*value, *slope, *curvature) = (parts[0], weight * parts[1], weight * parts[2]);
                }
            },
        );
        *sum = dot(values, weights);
    }
}

/// Where a loss is straight, as Huber's is beyond δ, or all but straight, the Hessian could be singular. This raises the
/// weighted `curvatures` of such rows to a small `share` of the working curvature.
pub(super) fn bend_straight_rows(
    loss: &impl Loss,
    [response, weights, eta]: [&[f64]; 3],
    share: f64,
    curvatures: &mut [f64],
) {
    vectorized(
        #[inline(always)]
        || {
            for (((own, &y), weight), &eta) in
                curvatures.iter_mut().zip(response).zip(weights).zip(eta)
            {
                let least = share * weight * loss.working_curvature(y, eta);
                *own = if *own >= 0.0 { own.max(least) } else { *own };
            }
        },
    );
}
