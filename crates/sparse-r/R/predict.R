# Predictions, fitted values and residuals.

# The columns that a prediction of `fit` needs: those of its own data, or of `newdata`.
# `sides` may have an offset and strata.
needed_columns <- function(fit, newdata = NULL, sides = list(), wants_strata = FALSE) {
  saved <- fit$saved
  wanted <- as.character(unlist(c(saved$variables, if (wants_strata) saved$strata)))
  if (is.null(newdata)) {
    require_data(fit, "a prediction without `newdata`")
    known <- c(fit$input$others, fit$input[["columns"]])
    known <- known[intersect(wanted, names(known))]
    return(c(known, matrix_columns(fit[["x"]], fit[["column_names"]], setdiff(wanted, names(known)))))
  }
  if (!is.null(fit[["design"]])) return(formula_columns(fit, newdata, wanted))
  names(sides) <- vapply(names(sides), function(role) unlist(saved[[role]])[1] %||% role, "")
  beside <- intersect(c(saved[["offset"]], unlist(saved$strata)), wanted)
  for (role in setdiff(beside, c(names(sides), colnames(newdata)))) {
    fail("the model needs `", role, "`, with a value for each row")
  }
  c(as_columns(sides), matrix_columns(newdata, new_names(fit, newdata), setdiff(wanted, names(sides))))
}

# The names of the columns of `newdata`. If it has none, they stand in the order of the fit's.
new_names <- function(fit, newdata) {
  if (!is.null(fit$saved[["first_name"]])) return(as.character(fit$saved$first_name + seq_len(ncol(newdata)) - 1))
  names <- colnames(newdata) %||% fit[["column_names"]]
  if (length(names) != ncol(newdata)) fail("`newdata` needs names for its columns, or as many as the fit had")
  utf8(names)
}

formula_columns <- function(fit, newdata, wanted) {
  design <- fit$design
  wants_strata <- any(unlist(fit$saved$strata) %in% wanted)
  terms <- c(design$owners[intersect(wanted, names(design$owners))], if (wants_strata) which(design$kinds == "strata"))
  frame <- partial_frame(design, newdata, unique(c(unlist(design$involved[terms]), attr(design$terms, "offset"))))
  columns <- columns_of(design, frame)$columns
  if (!is.null(design[["offset"]])) frame[["(offset)"]] <- eval(design$offset, newdata, environment(design$terms))
  attr(frame, "terms") <- design$terms
  if (!is.null(fit$saved[["offset"]])) columns[[fit$saved$offset]] <- as.double(model.offset(frame))
  if (!is.null(fit$saved[["exposure"]])) columns[[fit$saved$exposure]] <- exp(as.double(model.offset(frame)))
  if (wants_strata) columns[[fit$saved$strata]] <- as_column(strata_of(design, frame), "strata")
  columns[wanted]
}

predict.sparsefit <- function(object, newdata = NULL, type = NULL,
                              interval = c("none", "prediction"), level = 0.95, times = NULL,
                              unseen = c("error", "missing", "baseline", "average"),
                              offset = NULL, strata = NULL, ...) {
  checked(list(...), character())
  has_interval <- match.arg(interval) == "prediction"
  type <- type_of_prediction(type, object$saved$log_target, has_interval)
  sides <- Filter(Negate(is.null), list(offset = offset, strata = strata))
  check_prediction(object, newdata, type, times, sides)
  rows <- if (is.null(newdata)) object[["input"]]$rows else as.double(seq_len(nrow(newdata)))
  columns <- needed_columns(object, newdata, sides, wants_strata = type == "survival")
  reply <- engine(
    "predict", model = if (has_interval) file_with_residuals(object) else object$saved$file, columns = columns,
    rows = rows, unseen = match.arg(unseen), level = if (has_interval) level,
    times = if (!is.null(times)) as.list(times)
  )
  relay(reply$notices)
  by_rows <- function(values, names) matrix(as.double(values), length(rows), byrow = TRUE, dimnames = list(NULL, names))
  found <- if (has_interval) {
    cbind(fit = reply$means, by_rows(reply$intervals, c("lwr", "upr")))
  } else if (type == "survival") {
    by_rows(reply$survival, times)
  } else {
    predicted(object$saved, reply, type, length(rows))
  }
  names <- if (is.null(newdata)) object[["row_names"]] else rownames(newdata)
  if (is.matrix(found)) rownames(found) <- names else names(found) <- names
  if (is.null(newdata)) napredict(object[["na.action"]], found) else found
}

type_of_prediction <- function(type, has_log_target, has_interval) {
  if (is.null(type)) return(if (has_log_target || has_interval) "response" else "link")
  type <- renamed(type, c(lp = "link", risk = "response", probs = "response"))
  type <- match.arg(type, c("link", "response", "class", "survival"))
  if (has_interval && type != "response") fail("an interval is for type = \"response\"")
  type
}

check_prediction <- function(fit, newdata, type, times, sides) {
  if (!is.null(newdata) && is.null(dim(newdata))) fail("`newdata` must be a data frame or a matrix")
  if ((type == "survival") == is.null(times)) fail("`times` and type = \"survival\" go together")
  if (type == "survival" && !identical(fit$saved$target_kind, "times")) fail("type = \"survival\" is for a Cox model")
  taken <- if (!is.null(newdata) && is.null(fit[["design"]])) names(Filter(length, fit$saved))
  for (role in setdiff(names(sides), taken)) fail("`", role, "` is for new rows of a fit from a matrix that had it")
}

# The predictions of one `type` in the engine's `reply` for so many `rows`.
predicted <- function(saved, reply, type, rows) {
  values <- as.double(if (type == "link") reply$linear else reply$means)
  if (length(values) > rows) values <- matrix(values, rows, byrow = type != "link", dimnames = list(NULL, saved$labels))
  kind <- saved$target_kind %||% "components"
  if (type == "response" && kind == "times") return(exp(values))
  if (type != "class") return(values)
  if (!kind %in% c("two_classes", "classes", "ordered_levels")) fail("type = \"class\" is for a model of classes")
  labels <- unlist(saved$labels) %||% c("0", "1")
  likeliest <- if (is.matrix(values)) max.col(values, "first") else 1 + (values > 0.5)
  factor(labels[likeliest], labels, ordered = kind == "ordered_levels")
}

fitted.sparsefit <- function(object, ...) predict(object, type = "response", ...)

residuals.sparsefit <- function(object, type = NULL, ...) {
  require_data(object, "residuals()")
  kind <- object$saved$target_kind
  if (kind == "times") return(residuals(as_model(object), type = type %||% "martingale", ...))
  checked(list(...), character())
  if (kind %in% c("classes", "ordered_levels")) fail("a model of several classes has no residuals; see fitted()")
  family <- family_of(object$objective)
  is_glm <- !is.null(family) && family$family != "gaussian"
  type <- match.arg(type %||% if (is_glm) "deviance" else "response", c("response", "deviance", "pearson"))
  omitted <- object[["na.action"]]
  object$na.action <- NULL
  mean <- fitted(object)
  observed <- observations(object)
  if (type != "response" && is.null(family)) fail("objective `", object$objective, "` has only response residuals")
  naresid(omitted, switch(type,
    response = observed$y - mean,
    pearson = (observed$y - mean) * sqrt(observed$weights / family$variance(mean)),
    deviance = sign(observed$y - mean) * sqrt(pmax(family$dev.resids(observed$y, mean, observed$weights), 0))
  ))
}

# The response of `fit` on the scale of its means, with the weights that glm() would give it.
observations <- function(fit) {
  y <- fit$response$y
  weights <- fit$response$extras[["weights"]] %||% rep(1, NROW(y))
  if (is_binomial(fit$objective) && NCOL(y) == 2) return(list(y = y[, 1] / rowSums(y), weights = weights * rowSums(y)))
  if (length(fit$saved$labels) == 2 && NCOL(y) == 1) y <- trimws(y) == fit$saved$labels[2]
  list(y = y + 0, weights = weights)
}
