# How sure a model is. Each tool puts its question to the engine, with the data and the options of the fit.

ask <- function(fit, questions, what) {
  require_data(fit, what)
  fit$request$questions <- questions
  do.call(engine, c(list("ask", request = fit$request, model = fit$saved$file), fit$input))
}

# The engine's `reply` as an object that prints its page. `part` names its figures, and `table` is their data frame.
new_answer <- function(reply, part, table) {
  relay(reply$notes)
  own <- reply[[part]]
  own[c("table", "page", "pictures")] <- list(table, reply$page, reply$pictures)
  structure(own, class = c("sparsefit_answer", "sparsefit_page"))
}

infer <- function(fit, method = c("refit", "split"), level = 0.95, errors = NULL) {
  reply <- ask(fit, list(infer = match.arg(method), confidence = level, errors = errors), "infer()")
  fields <- c(
    "term", "output", "coefficient", "std_error", "lower", "upper", "p_value",
    "ratio", "ratio_lower", "ratio_upper", "caveat"
  )
  table <- as_table(reply$inference$table, fields)
  table$term <- renamed(table$term, fit$names)
  is_needed <- function(column) !all(is.na(column))
  new_answer(reply, "inference", table[fields %in% fields[c(1, 3:6)] | vapply(table, is_needed, TRUE)])
}

validate <- function(fit, level = 0.95) {
  reply <- ask(fit, list(validate = TRUE, confidence = level), "validate()")
  scores <- reply$validation$scores
  fields <- c("value", "std_error", "lower", "upper", "with_no_columns")
  table <- cbind(score = names(scores), as_table(unname(scores), fields))
  reply$validation$scores <- setNames(table$value, table$score)
  new_answer(reply, "validation", table)
}

stability <- function(fit) {
  reply <- ask(fit, list(stability = TRUE), "stability()")
  fields <- c(term = "name", share = "share", is_stable = "is_stable", is_chosen = "is_chosen")
  table <- as_table(reply$stability$shares, fields)
  table$term <- renamed(table$term, fit$names)
  reply$stability$shares <- setNames(table$share, table$term)
  new_answer(reply, "stability", table)
}

substitutes <- function(fit, level = 0.95) {
  reply <- ask(fit, list(substitutes = TRUE, confidence = level), "substitutes()")
  sets <- reply$substitutes$sets
  members <- do.call(c, lapply(sets, function(set) lapply(set$members, c, term = set$name)))
  table <- as_table(members, c(term = "term", substitute = "name", weight = "weight", correlation = "correlation"))
  table[1:2] <- lapply(table[1:2], renamed, fit$names)
  reply$substitutes$sets <- split(table$substitute, factor(table$term, unique(table$term)))
  new_answer(reply, "substitutes", table)
}

as.data.frame.sparsefit_answer <- function(x, ...) x$table

# The table that R's own model would give for the chosen terms, unless the rows come in groups.
usual_table <- function(fit, level) {
  is_usual <- !is.null(fitter_of(fit$objective)) && is.null(fit$response$extras[["fold_groups"]])
  table <- infer(fit, level = level, errors = if (is_usual) "model")$table
  message(ignores_selection)
  table
}

confint.sparsefit <- function(object, parm, level = 0.95, ...) {
  checked(list(...), character())
  table <- usual_table(object, level)
  names <- if (is.null(table$output)) table$term else paste(table$output, table$term, sep = ":")
  shares <- paste(format(50 * c(1 - level, 1 + level), trim = TRUE, digits = 3), "%")
  ends <- matrix(c(table$lower, table$upper), ncol = 2, dimnames = list(names, shares))
  if (missing(parm)) ends else ends[parm, , drop = FALSE]
}

# The text of the model's file, with the held-out errors that its prediction intervals take. They are found once.
file_with_residuals <- function(fit) {
  if (is.null(fit[["input"]])) return(fit$saved$file)
  fit$cache$file <- fit$cache$file %||% ask(fit, list(residuals = TRUE), "an interval")[["model"]] %||% fit$saved$file
  fit$cache$file
}
