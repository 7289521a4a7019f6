//! Tolerances of the operators, the kernels and the batch solver.
