# What R's users expect to ask of a model, and broom's three.

coef.sparsefit <- function(object, size = NULL, ...) {
  checked(list(...), character())
  if (is.null(size)) return(object$coefficients)
  require_data(object, "coef() of another size")
  position <- match(size, object$path$size)
  if (length(size) != 1 || is.na(position)) fail("`size` must be one of ", paste(object$path$size, collapse = ", "))
  step <- (object$report[["path"]] %||% list(object$report))[[position]]
  coefficients_of(object, step[["intercept"]], object$path$terms[[position]], step[["coefficients"]])
}

nobs.sparsefit <- function(object, ...) {
  require_data(object, "nobs()")
  weights <- object$response$extras[["weights"]]
  if (is.null(weights)) length(object$input$rows) else sum(weights != 0)
}

formula.sparsefit <- function(x, ...) x[["formula"]] %||% fail("only a fit from a formula has one")

# The strongest claim of a `certificate`, in words.
verdict_of <- function(certificate) {
  if (certificate$global == "holds") return("proven to be the best of its size")
  is_local <- certificate$swap_optimal == "holds"
  found <- if (is_local) "no exchange of one term improves it" else "not proven to be the best"
  paste0(found, "; see summary()")
}

print.sparsefit <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  if (is.null(x[["call"]])) return(print.sparsefit_page(x))
  cat("Call:\n", paste(deparse(x$call), collapse = "\n"), "\n\nCoefficients:\n", sep = "")
  if (length(x$coefficients) == 0) cat("none\n") else print(x$coefficients, digits = digits)
  if (!is.null(x[["thresholds"]])) {
    cat("\nThresholds:\n")
    print(x$thresholds, digits = digits)
  }
  ridge <- if (x$ridge > 0) paste(" with the ridge", format(x$ridge, digits = digits))
  cat("\n", x$objective, " of size ", x$size, ridge, ": ", verdict_of(x$certificate), "\n", sep = "")
  invisible(x)
}

summary.sparsefit <- function(object, ...) {
  checked(list(...), character())
  # A model whose errors cannot be had still has its report.
  table <- if (!is.null(object[["input"]])) tryCatch(suppressMessages(infer(object)), error = function(error) NULL)
  notes <- sprintf("Note: %s", c(object[["notes"]], unlist(table$notes)))
  page <- c(object$page, if (!is.null(table)) c("", table$page), notes)
  parts <- list(page = page, coefficients = table$table, certificate = object[["certificate"]])
  structure(parts, class = "sparsefit_page")
}

tidy.sparsefit <- function(x, conf.int = FALSE, conf.level = 0.95, # nolint: object_name_linter.
                           exponentiate = FALSE, ...) {
  checked(list(...), character())
  if (conf.int) {
    table <- usual_table(x, conf.level)
    names <- c(
      term = "term", output = "response", coefficient = "estimate", std_error = "std.error",
      lower = "conf.low", upper = "conf.high"
    )
    table <- table[intersect(names(names), names(table))]
    names(table) <- names[names(table)]
  } else {
    all <- as.matrix(x$coefficients)
    table <- data.frame(term = as.character(rownames(all))[row(all)], estimate = as.vector(all))
    if (ncol(all) > 1) table$response <- colnames(all)[col(all)]
  }
  scaled <- intersect(names(table), if (exponentiate) c("estimate", "conf.low", "conf.high"))
  table[scaled] <- lapply(table[scaled], exp)
  table
}

glance.sparsefit <- function(x, ...) { # nolint: object_name_linter.
  require_data(x, "glance()")
  figures <- setNames(x$performance, gsub("_", ".", names(x$performance)))
  certificate <- list(optimal = x$certificate$global == "holds", gap = x$certificate[["gap"]] %||% NA_real_)
  as.data.frame(c(list(size = x$size, value = x$value, ridge = x$ridge), figures, certificate, nobs = nobs(x)))
}

augment.sparsefit <- function(x, data = NULL, newdata = NULL, # nolint: object_name_linter.
                              type.predict = NULL, ...) { # nolint: object_name_linter.
  x$na.action <- NULL
  found <- as.data.frame(newdata %||% own_rows(x, data))
  found$.fitted <- unname(predict(x, newdata, type = type.predict, ...))
  if (is.null(newdata) && isTRUE(x$saved$target_kind %in% c("numbers", "two_classes", "shares"))) {
    found$.resid <- unname(residuals(x))
  }
  found
}

# The rows of `data` that `fit` was made on, or else its response with the variables that it has chosen.
own_rows <- function(fit, data) {
  require_data(fit, "augment() without `newdata`")
  if (!is.null(data)) return(data[fit$input$rows, , drop = FALSE])
  found <- as.data.frame(c(list(fit$input$rows), needed_columns(fit)), optional = TRUE)
  found[[1]] <- fit$response$y
  setNames(found, c(fit$response$name, names(found)[-1]))
}
