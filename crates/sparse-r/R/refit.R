# The chosen model as one of R's own, and the methods that it serves.

ignores_selection <- "These figures ignore the selection of the terms, so they are too optimistic. See infer()."

# The value of a term that the engine has found or that was named to it. Its text is R, with these meanings.
term_functions <- list(min = pmin, max = pmax, clip = function(x, lower, upper) pmin(pmax(x, lower), upper))

# A matrix of the chosen terms of `fit`, from the `columns` that a prediction needs.
chosen_matrix <- function(fit, columns, rows) {
  columns <- lapply(columns, function(column) if (is.factor(column)) trimws(column) else unclass(column))
  one <- function(own) {
    if (own$variable %in% fit$saved$terms) return(eval(str2lang(own$variable), c(columns, term_functions), baseenv()))
    column <- columns[[own$variable]]
    if (is.null(own$level)) column else column == own$level
  }
  names <- setdiff(rownames(as.matrix(fit$coefficients)), "(Intercept)")
  matrix(as.double(unlist(lapply(fit$saved$coefficients, one))), rows, dimnames = list(NULL, names))
}

model.matrix.sparsefit <- function(object, newdata = NULL, ...) {
  checked(list(...), character())
  if (!is.null(object[["request"]]) && object$request$impute != "refuse") {
    fail("the columns of a fit that fills gaps exist only in the engine; see infer()")
  }
  offsets <- c(object$saved[["offset"]], object$saved[["exposure"]])
  object$saved$variables <- setdiff(unlist(object$saved$variables), offsets)
  chosen <- chosen_matrix(object, needed_columns(object, newdata), NROW(newdata %||% object[["input"]]$rows))
  if (object$has_intercept) cbind("(Intercept)" = 1, chosen) else chosen
}

# The function that fits this `objective` in R, with its further arguments.
fitter_of <- function(objective) {
  family <- family_of(objective)
  switch(objective,
    "least-squares" = , "multi-response" = list(quote(stats::lm)),
    "cox" = list(quote(survival::coxph)),
    "ordinal" = list(quote(MASS::polr), Hess = TRUE),
    "negative-binomial" = list(quote(MASS::glm.nb)),
    "multinomial" = list(quote(nnet::multinom), trace = FALSE),
    if (!is.null(family)) list(quote(stats::glm), family = call(family$family, link = family$link))
  )
}

check_refit <- function(fit) {
  require_data(fit, "a model of R's own")
  if (is.null(fitter_of(fit$objective))) fail("R has no model for objective `", fit$objective, "`; see infer()")
  given <- c(fit$request$constraints, fit$request["class_weights"])
  is_given <- vapply(given, function(own) length(own) > 0 && !identical(own, FALSE), TRUE)
  beyond <- c("nonneg", "bounds", "sum_to", "equalities", "min_magnitude", "class_weights")
  lost <- intersect(beyond, names(given)[is_given])
  if (length(lost) > 0) fail("a model of R's own cannot honour ", quoted(lost))
  if (fit$ridge > 0) message("This model has no ridge, so its coefficients differ from those of the fit.")
}

as_model <- function(fit) {
  check_refit(fit)
  chosen <- model.matrix(fit)
  terms <- setdiff(colnames(chosen), "(Intercept)")
  extras <- fit$response$extras
  y <- fit$response$y
  y <- if (fit$saved$log_target) log(y) else if (is.character(y) || fit$objective == "ordinal") factor(y) else y
  name <- if (fit$saved$log_target) paste0("log(", fit$response$name, ")") else fit$response$name
  variables <- c(as.list(as.data.frame(chosen)[terms]), setNames(list(y), name))
  # R's functions make the model frame again from these.
  variables <- c(variables, fit[["variables"]][setdiff(names(fit[["variables"]]), names(variables))])
  variables <- c(variables, setNames(extras, sprintf(".%s", names(extras))))
  if (fit$objective == "cox") variables$strata <- survival::strata
  right <- c(
    lapply(terms, as.name),
    if (!is.null(fit[["design"]])) offsets_of(fit$design) else if (!is.null(extras[["offset"]])) quote(offset(.offset)),
    if (!is.null(extras[["strata"]])) quote(strata(.strata)),
    if (fit$request$no_intercept) 0
  )
  right <- Reduce(function(left, term) call("+", left, term), if (length(right) > 0) right else list(1))
  outer <- if (is.null(fit[["design"]])) asNamespace("stats") else environment(fit$design$terms)
  formula <- eval(call("~", as.name(name), right), list2env(variables, parent = outer))
  fitter <- fitter_of(fit$objective)
  weights <- if (!is.null(extras[["weights"]])) quote(.weights)
  model <- eval(as.call(c(fitter[1], formula, fitter[-1], weights = weights)))
  if (is.null(fit[["design"]])) model else on_raw_data(model, fit)
}

# The positions in the formula of the terms that `fit` has taken a column of.
chosen_terms <- function(fit) fit$design$owners[intersect(unlist(fit$saved$variables), names(fit$design$owners))]

# `model` with instructions by which predict() makes its terms and its strata from the variables of the formula.
on_raw_data <- function(model, fit) {
  design <- fit$design
  used <- c(chosen_terms(fit), which(design$kinds == "strata"))
  positions <- c(unlist(design$involved[used]), attr(design$terms, "offset"))
  raw <- unique(unlist(lapply(c(variables_of(design)[positions], design[["offset"]]), all.vars)))
  data <- as.call(c(quote(data.frame), sapply(raw, as.name), check.names = FALSE))
  # Only the description of the fit is kept, and not its data.
  known <- fit[c("saved", "design", "coefficients")]
  environment(model$terms)$.term <- term_maker(known)
  calls <- as.list(attr(model$terms, "predvars"))
  for (k in setdiff(seq_along(calls)[-(1:2)], 1 + attr(model$terms, "offset"))) {
    own <- calls[[k]]
    if (is.name(own)) {
      calls[[k]] <- call(".term", data, as.character(own))
    } else {
      calls[[k]][[2]] <- call(".term", data, deparse(own[[2]]))
    }
  }
  attr(model$terms, "predvars") <- as.call(calls)
  model
}

term_maker <- function(fit) {
  force(fit)
  function(data, name) {
    columns <- needed_columns(fit, data, wants_strata = name == ".strata")
    if (name == ".strata") columns[[fit$saved$strata]] else chosen_matrix(fit, columns, nrow(data))[, name]
  }
}

logLik.sparsefit <- function(object, ...) logLik(as_model(object), ...)

deviance.sparsefit <- function(object, ...) deviance(as_model(object), ...)

df.residual.sparsefit <- function(object, ...) df.residual(as_model(object), ...) # nolint: object_name_linter.

sigma.sparsefit <- function(object, ...) sigma(as_model(object), ...)

vcov.sparsefit <- function(object, ...) {
  if (!is.null(object$response$extras[["fold_groups"]])) fail("vcov() cannot allow for `fold_groups`; see infer()")
  found <- vcov(as_model(object), ...)
  message(ignores_selection)
  unquoted <- function(names) ifelse(names %in% names(object$coefficients), names, sub("^`(.*)`$", "\\1", names))
  dimnames(found) <- lapply(dimnames(found), unquoted)
  found
}
