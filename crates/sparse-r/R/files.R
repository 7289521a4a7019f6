# The model file, which Python and the command line read and write too.

# What a prediction of `fit` needs that only R can make from the data.
unportable <- function(fit) {
  design <- fit[["design"]]
  if (is.null(design)) return(character())
  is_raw <- function(term) {
    position <- design$involved[[term]][1]
    is_time <- inherits(design$prototype[[position]], c("POSIXt", "difftime"))
    design$kinds[term] == "plain" && is.name(variables_of(design)[[position]]) && !is_time
  }
  sides <- intersect(names(fit$response$extras), c("offset", "strata"))
  c(
    sprintf("the term `%s`", unique(labels(design$terms)[Filter(Negate(is_raw), chosen_terms(fit))])),
    sprintf("the %s", Filter(function(role) is.null(fit$response$labels[[role]]), sides))
  )
}

write_model <- function(fit, file) {
  if (!inherits(fit, "sparsefit")) fail("write_model() needs a fit from sparsefit()")
  lacking <- unportable(fit)
  if (length(lacking) > 0) {
    fail("a model file cannot hold ", paste(lacking, collapse = " and "), ", which R computes from the data. ",
         "Make that a column of numbers or an unordered factor, name it in `extra_terms`, or use saveRDS()")
  }
  text <- file_with_residuals(fit)
  writeLines(text, file, useBytes = TRUE)
  invisible(fit)
}

read_model <- function(file) {
  text <- paste(readLines(file, encoding = "UTF-8", warn = FALSE), collapse = "\n")
  saved <- engine("describe", model = utf8(text))
  levels <- Filter(function(own) !is.null(own$level), saved$coefficients)
  names <- vapply(levels, function(own) paste0(own$variable, own$level), "")
  names(names) <- vapply(levels, function(own) paste0(own$variable, "=", own$level), "")
  new_fit(saved, saved$page, names, has_intercept = any(saved$intercepts != 0))
}
