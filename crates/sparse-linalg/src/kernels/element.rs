//! The number types in which a matrix may be stored.

use pulp::Simd;

/// A number type whose entries are widened to `f64` as they are loaded. No other crate can name this trait.
pub trait Load: Copy + Into<f64> + Send + Sync + 'static {
    /// A register of the first entries of `entries`, which must fill it.
    fn load<S: Simd>(simd: S, entries: &[Self]) -> S::f64s;

    /// A register of the fewer `entries`, padded with zeros.
    fn load_partial<S: Simd>(simd: S, entries: &[Self]) -> S::f64s;
}
impl Load for f64 {
    #[inline(always)]
    fn load<S: Simd>(_: S, entries: &[f64]) -> S::f64s {
        S::as_simd_f64s(&entries[..S::F64_LANES]).0[0]
    }

    #[inline(always)]
    fn load_partial<S: Simd>(simd: S, entries: &[f64]) -> S::f64s {
        simd.partial_load_f64s(entries)
    }
}

impl Load for f32 {
    #[inline(always)]
    fn load<S: Simd>(simd: S, entries: &[f32]) -> S::f64s {
        Self::load_partial(simd, &entries[..S::F64_LANES])
    }

    #[inline(always)]
    fn load_partial<S: Simd>(simd: S, entries: &[f32]) -> S::f64s {
        let mut register = [simd.splat_f64s(0.0)];
        let lanes: &mut [f64] = pulp::bytemuck::cast_slice_mut(&mut register);
        for (lane, &entry) in lanes.iter_mut().zip(entries) {
            *lane = entry.into();
        }
        register[0]
    }
}
