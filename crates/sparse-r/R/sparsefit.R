# The fit, from a formula or from a matrix.

sparsefit <- function(x, ...) {
  if ("formula" %in% ...names()) UseMethod("sparsefit", ~1) else UseMethod("sparsefit")
}

sparsefit.formula <- function(formula, data = NULL, family = NULL, size = NULL, weights, subset,
                              na.action, offset, fold_labels, fold_groups, ...) { # nolint: object_name_linter.
  call <- match.call()
  refuse_unknown(...names(), fit_options)
  options <- checked(list(...), fit_options)
  labels <- labels_of(data)
  data <- unlabelled(data, labels)
  terms <- terms_of(formula, data)
  passed <- c("weights", "subset", "na.action", "offset", "fold_labels", "fold_groups")
  framing <- call[c(1, which(names(call) %in% passed))]
  framing[[1]] <- quote(stats::model.frame)
  framing[c("formula", "data", "drop.unused.levels")] <- list(quote(.terms), quote(.data), TRUE)
  # Messages call a row by its place in the data.
  framing$rows <- call("seq_len", call("NROW", formula[[2]]))
  if (!is.null(options[["impute"]]) && missing(na.action)) framing$na.action <- na_pass_predictors
  frame <- eval(framing, list(.terms = terms, .data = data), parent.frame())
  if (nrow(frame) == 0) fail("no row is left to fit")
  remark_on_types(frame, intersect(names(Filter(length, labels)), all.vars(terms)))

  y <- frame[[1]]
  design <- design_of(frame, attr(terms, "intercept") == 1 || inherits(y, "Surv"), labels)
  found <- columns_of(design, frame)
  if (length(found$columns) == 0) fail("the formula has no terms to choose from")
  design$owners <- setNames(found$terms, names(found$columns))
  design$offset <- call$offset
  extras <- list(
    weights = model.weights(frame), offset = model.offset(frame), strata = strata_of(design, frame),
    fold_column = frame[["(fold_labels)"]], fold_groups = frame[["(fold_groups)"]]
  )
  input <- list(columns = found$columns, rows = as.double(frame[["(rows)"]]))
  posed <- posed_terms(design, found, options, size, objective_of(family))
  sides <- side_labels(design, posed$request$search$objective)
  if (!is.null(sides[["exposure"]])) extras[c("exposure", "offset")] <- list(exp(extras$offset), NULL)
  response <- list(y = y, name = names(frame)[1], extras = extras, labels = sides)
  fit <- run_fit(input, posed$request, options, response, posed$names)
  fit[c("call", "design", "na.action", "row_names")] <-
    list(as_sparsefit_call(call), design, attr(frame, "na.action"), rownames(frame))
  fit$formula <- formula(terms)
  fit$variables <- raw_variables(design, data, input$rows)
  fit
}

# Says which columns of a model `frame` are factors that the user may take for numbers.
# Some are so since they were `labelled`.
remark_on_types <- function(frame, labelled) {
  for (name in labelled) message("column `", name, "` has a label for every value, so it is taken as a factor")
  for (name in names(Filter(is.character, frame))) {
    cells <- na.omit(frame[[name]])
    is_word <- is.na(suppressWarnings(as.numeric(cells)))
    if (any(is_word) && mean(is_word) < 0.5) {
      warning("column `", name, "` has numbers, but also `", cells[is_word][1], "`, so it is a factor", call. = FALSE)
    }
  }
}

# Where gaps are to be filled, only a row with no response is left out.
na_pass_predictors <- function(frame) {
  omitted <- attr(na.omit(frame[1]), "na.action")
  if (is.null(omitted)) frame else structure(frame[-omitted, , drop = FALSE], na.action = omitted)
}

as_sparsefit_call <- function(call) {
  call[[1]] <- as.name("sparsefit")
  call
}

# The request for the columns `found` for a `design`, and the names that lm() gives them.
posed_terms <- function(design, found, options, size, objective) {
  columns <- found$columns
  terms <- utf8(labels(design$terms))[found$terms]
  table <- lm_names(columns, ifelse(design$kinds[found$terms] == "plain", terms, names(columns)))
  request <- fit_request(options, size, objective, resolver(names(columns), table, terms))
  request$no_intercept <- attr(design$terms, "intercept") == 0
  # The engine leaves out a column of identifiers.
  factors <- Filter(function(column) nlevels(column) > 1 && anyDuplicated(column, incomparables = NA) > 0, columns)
  if (!isTRUE(options[["all_levels"]])) {
    request$baselines <- pairs_of(lapply(factors, function(column) trimws(levels(column)[1])), "baselines")
  }
  if (isTRUE(options[["group_levels"]])) {
    is_free <- function(own) length(own) > 1 && !any(own %in% unlist(request$constraints$groups))
    whole <- Filter(is_free, split(names(columns), found$terms))
    request$constraints$groups <- c(request$constraints$groups, unname(lapply(whole, as.list)))
  }
  list(request = request, names = table)
}

sparsefit.default <- function(x, y, family = NULL, size = NULL, weights = NULL, offset = NULL, intercept = TRUE,
                              strata = NULL, fold_labels = NULL, fold_groups = NULL, ...) {
  if (is.data.frame(x) && inherits(y, "formula")) fail("give the formula first, and then the data")
  options <- checked(list(...), fit_options)
  matrix <- as_matrix(x, "x")
  names <- utf8(colnames(x) %||% paste0("V", seq_len(matrix$shape[2])))
  if (anyDuplicated(names) || anyNA(names) || !all(nzchar(names))) {
    fail("the columns of `x` need different names, or none")
  }
  if (NROW(y) != matrix$shape[1]) fail("`y` has ", NROW(y), " rows, but `x` has ", matrix$shape[1])
  request <- fit_request(options, size, objective_of(family), resolver(names))
  request$no_intercept <- !intercept
  input <- list(matrix = matrix, names = names, rows = as.double(seq_len(matrix$shape[1])))
  # Only typed columns can have their gaps filled.
  if (!is.null(options[["impute"]])) input <- list(columns = matrix_columns(x, names, names), rows = input$rows)
  extras <- list(
    weights = weights, offset = offset, strata = strata, fold_column = fold_labels, fold_groups = fold_groups
  )
  fit <- run_fit(input, request, options, list(y = y, name = "y", extras = extras), c("(intercept)" = "(Intercept)"))
  fit[c("call", "x", "column_names", "row_names")] <- list(as_sparsefit_call(match.call()), x, names, rownames(x))
  fit
}

# The `wanted` columns of a matrix or a data frame `x`, whose columns have these `names`.
matrix_columns <- function(x, names, wanted) {
  absent <- setdiff(wanted, names)
  if (length(absent) > 0) fail("`newdata` needs the column ", quoted(absent[1]))
  column <- function(j) if (is.data.frame(x)) x[[j]] else as.double(x[, j])
  as_columns(setNames(lapply(match(wanted, names), column), wanted))
}

# Fits the predictors in `input` to a `response`, which has `y`, its `name`, and `extras` with their `labels`.
run_fit <- function(input, request, options, response, names) {
  response$extras <- Filter(Negate(is.null), response$extras)
  roles <- roles_of(response$y, response$name, request$search$objective, response$extras, response$labels)
  request <- c(request, roles$fields[setdiff(names(roles$fields), names(request))])
  request$impute <- request[["impute"]] %||% "refuse"
  input <- c(input, list(others = roles$others), picked(options, c("threads", "verbose")))
  reply <- do.call(engine, c(list("fit", request = request), input))
  report <- reply$report
  fit <- new_fit(reply$model, reply$page, names, has_intercept = !request$no_intercept)
  fit$notes <- relay(reply$notices, reply$notes)
  fit[c("size", "value", "status", "ridge", "certificate", "chosen_by", "performance", "held_out")] <-
    report[c("sparsity", "value", "status", "ridge", "certificate", "chosen_by", "performance", "held_out")]
  steps <- report[["path"]] %||% list(report)
  fit$path <- as_table(steps, c(size = "sparsity", value = "value", score = "score", std_error = "standard_error"))
  fit$path$terms <- lapply(steps, function(step) renamed(step[["names"]], names))
  if (!is.null(report[["alternatives"]])) {
    fit$alternatives <- as_table(report$alternatives, "value")
    fit$alternatives$terms <- lapply(report$alternatives, function(own) renamed(own[["names"]], names))
  }
  fit[c("report", "request", "input", "response")] <- list(report, request, input, response)
  fit
}

# What a fit and a model from a file have in common.
new_fit <- function(saved, page, names, has_intercept) {
  columns <- vapply(saved$coefficients, function(own) paste(c(own$variable, own$level), collapse = "="), "")
  values <- lapply(saved$coefficients, function(own) own[["values"]] %||% own[["value"]])
  fit <- list(saved = saved, page = page, names = names, objective = saved$objective)
  fit$cache <- new.env(parent = emptyenv())
  fit$has_intercept <- has_intercept && !isTRUE(saved$target_kind %in% c("times", "ordered_levels"))
  fit$coefficients <- coefficients_of(fit, saved$intercepts, renamed(columns, names), values)
  if (length(saved$thresholds) > 0) {
    between <- paste(saved$labels[-length(saved$labels)], saved$labels[-1], sep = "|")
    fit$thresholds <- setNames(saved$thresholds, between)
  }
  structure(fit, class = "sparsefit")
}

# A named vector, or a matrix with a column for each of several classes or responses.
coefficients_of <- function(fit, intercepts, names, values) {
  width <- length(fit$saved$intercepts)
  entries <- as.double(unlist(c(if (fit$has_intercept) list(intercepts), values)))
  names <- c(if (fit$has_intercept) "(Intercept)", names)
  if (width == 1) return(setNames(entries, names))
  matrix(entries, ncol = width, byrow = TRUE, dimnames = list(names, fit$saved$labels))
}

require_data <- function(fit, what) {
  if (!inherits(fit, "sparsefit")) fail(what, " needs a fit from sparsefit()")
  if (is.null(fit[["input"]])) fail(what, " needs the data of the fit, which a model from a file does not have")
}
