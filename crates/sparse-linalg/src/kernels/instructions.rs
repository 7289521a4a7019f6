//! The choice of the instruction set.

use std::sync::LazyLock;

use pulp::Arch;

/// The best instruction set of this processor. With `SPARSEFIT_SIMD=avx2` in the environment it is at most AVX2, so that
/// a newer processor can measure and test what most users run.
#[inline(always)]
pub fn instruction_set() -> Arch {
    static CHOSEN: LazyLock<Arch> = LazyLock::new(|| {
        #[cfg(target_arch = "x86_64")]
        if std::env::var_os("SPARSEFIT_SIMD").is_some_and(|name| name == "avx2") {
            return pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3);
        }
        Arch::new()
    });
    *CHOSEN
}
