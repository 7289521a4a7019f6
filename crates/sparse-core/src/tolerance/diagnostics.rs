//! Tolerances of the matrix diagnostics, basis pursuit, and the quadratic and quartic objectives.
