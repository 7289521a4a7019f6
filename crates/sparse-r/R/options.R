# From named options to the parts of a request. What they mean is decided in the engine.

search_options <- c("solver", "effort", "starts", "best", "time_limit", "max_iterations", "stop_at_value", "tolerance")
shared_options <- c(
  search_options, "ridge", "settings", "seed", "threads", "verbose",
  "keep", "exclude", "groups", "nonneg", "lower", "upper", "sum_to", "equalities", "min_magnitude", "caps"
)
plain_fit_options <- c("select", "max_size", "one_standard_error", "weight_kind", "impute", "all_levels", "hierarchy")
fit_options <- c(
  shared_options, plain_fit_options,
  "folds", "unshrunk", "group_levels", "class_weight", "terms", "extra_terms", "target_transform"
)

refuse_unknown <- function(given, known) {
  unknown <- setdiff(given, c(known, "", NA))
  if (length(unknown) == 0) return()
  valid <- if (length(known) > 0) paste0("; the options are ", quoted(sort(known)))
  fail("unknown option ", quoted(unknown[1]), if (unknown[1] == "exposure") "; write offset(log(x))" else valid)
}

# The `options` that are not NULL, after a check that all are among the `known`.
checked <- function(options, known) {
  given <- names(options) %||% character(length(options))
  if (!all(nzchar(given))) fail("every further argument needs a name")
  refuse_unknown(given, known)
  if (anyDuplicated(given)) fail(quoted(given[duplicated(given)][1]), " is given twice")
  Filter(Negate(is.null), options)
}

# Those of the `options` that have one of these `names`. Unlike `$`, this never takes one name for the start of another.
picked <- function(options, names) options[intersect(names, names(options))]

are_counts <- function(values) is.numeric(values) && !anyNA(values) && all(values >= 0 & values == round(values))

sizes_of <- function(size) {
  if (is.null(size)) return(NULL)
  if (!are_counts(size) || length(size) == 0) fail("`size` must be whole numbers from 0")
  if (length(size) == 1) size else as.list(unname(size))
}

# The pairs of a name and a value in a named list or vector.
pairs_of <- function(values, option) {
  if (length(values) > 0 && is.null(names(values))) fail("`", option, "` needs names")
  unname(Map(list, utf8(names(values)), as.list(values)))
}

search_of <- function(options, objective) {
  ridge <- options[["ridge"]]
  # Without a seed, R's own generator draws one, so that set.seed() governs the folds.
  seed <- options[["seed"]] %||% sample.int(.Machine$integer.max, 1)
  c(picked(options, search_options), list(
    objective = objective,
    settings = pairs_of(options[["settings"]], "settings"),
    ridge = if (is.character(ridge)) ridge else if (length(ridge) == 1) list(fixed = ridge),
    seed = seed
  ))
}

# `resolve` turns what a user calls some columns into a list of what the engine calls them.
constraints_of <- function(options, resolve) {
  cap <- function(pair) {
    if (!is.list(pair) || length(pair) != 2) fail("`caps` must be a list of pairs such as list(c(\"a\", \"b\"), 1)")
    list(resolve(pair[[1]]), pair[[2]])
  }
  c(picked(options, c("nonneg", "sum_to", "min_magnitude", "group_levels")), list(
    keep = resolve(options[["keep"]]),
    exclude = resolve(options[["exclude"]]),
    groups = groups_of(options[["groups"]], resolve),
    bounds = c(bounds_of(options[["lower"]], FALSE, resolve), bounds_of(options[["upper"]], TRUE, resolve)),
    equalities = equalities_of(options[["equalities"]], resolve),
    caps = unname(lapply(options[["caps"]], cap))
  ))
}

groups_of <- function(groups, resolve) {
  if (!is.null(groups) && !is.list(groups)) fail("`groups` must be a list with the columns of each group")
  unname(lapply(groups, resolve))
}

# One end for all columns, one for each, or some by name.
bounds_of <- function(ends, is_upper, resolve) {
  if (is.null(ends)) return(list())
  open <- if (is_upper) Inf else -Inf
  side <- function(own, columns) {
    list(is_upper = is_upper, columns = columns, ends = lapply(unname(own), function(end) if (!end %in% open) end))
  }
  if (is.null(names(ends))) list(side(ends, NULL)) else unname(Map(side, ends, lapply(names(ends), resolve)))
}

equalities_of <- function(equalities, resolve) {
  if (is.null(equalities)) return(NULL)
  if (!is.list(equalities) || length(equalities) != 2) fail("`equalities` must be list(C, d), for C %*% x == d")
  factors <- if (is.null(dim(equalities[[1]]))) t(equalities[[1]]) else as.matrix(equalities[[1]])
  values <- equalities[[2]]
  if (!is.numeric(factors) || !is.numeric(values) || nrow(factors) != length(values)) {
    fail("`equalities` needs a row of numbers in C for each number in d")
  }
  columns <- lapply(colnames(factors), resolve)
  if (length(columns) > 0) factors <- factors[, rep(seq_along(columns), lengths(columns)), drop = FALSE]
  row <- function(k) as.list(unname(c(factors[k, ], values[k])))
  list(columns = do.call(c, columns), rows = lapply(seq_along(values), row))
}

fit_request <- function(options, size, objective, resolve) {
  weights <- options[["class_weight"]]
  transform <- options[["target_transform"]]
  if (!is.null(transform) && !identical(transform, "log")) fail("`target_transform` must be \"log\"")
  c(picked(options, plain_fit_options), list(
    search = search_of(options, objective),
    constraints = constraints_of(options, resolve),
    sizes = sizes_of(size),
    ridge_grid = if (length(options[["ridge"]]) > 1) as.list(unname(options[["ridge"]])),
    folds = options[["folds"]],
    unshrunk = resolve(options[["unshrunk"]]),
    class_weights = if (is.numeric(weights)) list(named = pairs_of(weights, "class_weight")) else weights,
    terms = as.list(trimws(unlist(strsplit(as.character(options[["terms"]]), ",")))),
    extra_terms = as.list(utf8(options[["extra_terms"]])),
    log_target = !is.null(transform)
  ))
}
