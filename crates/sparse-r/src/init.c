/* The one entry from R to Rust. An R error jumps over frames, which Rust does not allow, so it is raised here. */

#include <stdint.h>

#include <R_ext/Rdynload.h>
#include <Rinternals.h>

SEXP savvy_answer__ffi(SEXP task, SEXP input, SEXP watch);

/* The crate savvy marks a failure by the lowest bit of the result. The rest points to a message, or to a jump that R has begun. */
static SEXP answer(SEXP task, SEXP input, SEXP watch) {
    uintptr_t result = (uintptr_t)savvy_answer__ffi(task, input, watch);
    SEXP value = (SEXP)(result & ~(uintptr_t)1);
    if (result & 1) {
        if (TYPEOF(value) == CHARSXP) {
            Rf_errorcall(R_NilValue, "%s", CHAR(value));
        }
        R_ContinueUnwind(value);
    }
    return value;
}

void R_init_sparsefit(DllInfo *library) {
    static const R_CallMethodDef entries[] = {{"c_answer", (DL_FUNC)&answer, 3}, {NULL, NULL, 0}};
    R_registerRoutines(library, NULL, entries, NULL, NULL);
    R_useDynamicSymbols(library, FALSE);
}
