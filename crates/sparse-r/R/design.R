# From a formula to columns.
#
# A term that is one number or one factor with R's usual contrasts goes to the engine as it is, so the model can be
# used on the raw data anywhere. Any other term is *computed*: model.matrix() makes its columns.

# Columns from haven. One with a label for every value is a factor, and the user's own missing values are missing.
labels_of <- function(data) {
  labelled <- if (is.list(data)) Filter(function(column) inherits(column, "haven_labelled"), as.list(data))
  lapply(labelled, function(column) {
    labels <- attr(column, "labels", exact = TRUE)
    if (all(na.omit(without_labels(column)) %in% labels)) labels[!is.na(labels)]
  })
}

without_labels <- function(column) {
  values <- as.vector(unclass(column))
  range <- attr(column, "na_range")
  is_in_range <- if (is.null(range)) FALSE else values >= range[1] & values <= range[2]
  replace(values, values %in% attr(column, "na_values") | is_in_range %in% TRUE, NA)
}

unlabelled <- function(data, labels) {
  for (name in names(labels_of(data))) {
    values <- without_labels(data[[name]])
    own <- labels[[name]]
    if (length(own) > 0) {
      unknown <- setdiff(na.omit(values), own)
      values <- factor(values, c(own, unknown), c(names(own), unknown))
    }
    data[[name]] <- values
  }
  data
}

# The terms of a `formula`, in which strata() needs no package and keeps the plain levels of its variable.
terms_of <- function(formula, data) {
  if (length(formula) != 3) fail("the formula needs a response on its left")
  strata <- function(...) interaction(..., drop = TRUE, sep = ", ")
  environment(formula) <- list2env(list(strata = strata), parent = environment(formula))
  terms <- terms(formula, data = if (is.list(data)) data)
  special <- grep("^(survival::)?(cluster|tt|frailty|pspline)\\(|\\|", labels(terms), value = TRUE)
  special <- special[!startsWith(special, "I(") & !startsWith(special, "`")]
  if (length(special) > 0) fail("the term ", quoted(special[1]), " is not supported; for clusters, see `fold_groups`")
  terms
}

has_usual_contrasts <- function(column, has_intercept) {
  default <- getOption("contrasts")[[1 + is.ordered(column)]]
  has_intercept && identical(attr(column, "contrasts") %||% default, "contr.treatment")
}

# All that it takes to make the columns of a model `frame` again.
design_of <- function(frame, has_intercept, labels) {
  terms <- attr(frame, "terms")
  attr(terms, "intercept") <- as.integer(has_intercept)
  involved <- lapply(seq_along(labels(terms)), function(k) unname(which(attr(terms, "factors")[, k] > 0)))
  is_plain <- function(own) {
    column <- frame[[own[1]]]
    length(own) == 1 && !is.matrix(column) && (!is_categorical(column) || has_usual_contrasts(column, has_intercept))
  }
  kinds <- ifelse(vapply(involved, is_plain, TRUE), "plain", "computed")
  kinds[lengths(involved) == 1 & grepl("^(survival::)?strata\\(", labels(terms))] <- "strata"
  prototype <- frame[1, , drop = FALSE]
  with_levels <- function(first, all) if (is.character(all)) factor(first, sort(unique(all))) else first
  prototype[] <- Map(with_levels, prototype, frame)
  list(terms = terms, involved = involved, kinds = kinds, prototype = prototype, labels = labels)
}

# The predictors of a model `frame`, each with the position of its term.
columns_of <- function(design, frame) {
  plain <- which(design$kinds == "plain")
  columns <- as.list(frame)[unlist(design$involved[plain])]
  terms <- plain
  if (any(design$kinds == "computed")) {
    attr(frame, "terms") <- design$terms
    matrix <- model.matrix(design$terms, frame)
    own <- which(attr(matrix, "assign") %in% which(design$kinds == "computed"))
    columns <- c(columns, setNames(lapply(own, function(j) unname(matrix[, j])), colnames(matrix)[own]))
    terms <- c(terms, attr(matrix, "assign")[own])
  }
  list(columns = as_columns(columns[order(terms)]), terms = sort(terms))
}

# The name of the one variable inside a `call` of these nested `functions`, if it is that.
inner_name <- function(call, functions) {
  for (name in functions) {
    if (!is.call(call) || length(call) != 2 || !identical(call[[1]], as.name(name))) return(NULL)
    call <- call[[2]]
  }
  if (is.name(call)) as.character(call)
}

variables_of <- function(design, kind = "variables") as.list(attr(design$terms, kind))[-1]

# Each offset as a term of a formula.
offsets_of <- function(design) {
  c(variables_of(design)[attr(design$terms, "offset")], if (!is.null(design[["offset"]])) call("offset", design$offset))
}

# The variables that the terms and the offsets are made of, in these `rows` of the `data`.
raw_variables <- function(design, data, rows) {
  outer <- environment(design$terms)
  found <- if (is.list(data)) list2env(as.list(data)[nzchar(names(data))], parent = outer) else data %||% outer
  names <- all.vars(as.expression(c(variables_of(design)[-1], design[["offset"]])))
  last <- max(rows)
  in_rows <- function(values) {
    if (NROW(values) < last || NROW(values) == last && identical(rows, as.double(seq_len(last)))) return(values)
    if (is.null(dim(values))) values[rows] else values[rows, , drop = FALSE]
  }
  lapply(Filter(Negate(is.null), mget(names, found, ifnotfound = list(NULL), inherits = TRUE)), in_rows)
}

strata_of <- function(design, frame) {
  own <- unlist(design$involved[design$kinds == "strata"])
  if (length(own) > 0) interaction(as.list(frame)[own], drop = TRUE, sep = ", ")
}

# The columns of the data that the offset and the strata are, where they are no more than that.
# Under a log link, an offset that is the logarithm of a column is an exposure.
side_labels <- function(design, objective) {
  only <- function(calls, functions) if (length(calls) == 1) inner_name(calls[[1]], functions)
  has_log_link <- isTRUE(objective %in% c("poisson", "gamma", "negative-binomial", "tweedie"))
  list(
    offset = only(offsets_of(design), "offset"),
    exposure = if (has_log_link) only(offsets_of(design), c("offset", "log")),
    strata = only(variables_of(design)[unlist(design$involved[design$kinds == "strata"])], "strata")
  )
}

# A model frame of `data` in which only the variables at these `positions` are real. So the others need not be there.
partial_frame <- function(design, data, positions) {
  data <- unlabelled(as.data.frame(data, optional = TRUE), design$labels)
  frame <- design$prototype[rep(1, nrow(data)), , drop = FALSE]
  computed <- unlist(design$involved[design$kinds == "computed"])
  for (k in positions) {
    name <- names(frame)[k]
    column <- eval(variables_of(design, "predvars")[[k]], data, environment(design$terms))
    if (NROW(column) != nrow(data)) fail("`newdata` needs the column `", name, "`")
    if (is_categorical(frame[[k]]) && k %in% computed) column <- with_levels_of(frame[[k]], column, name)
    frame[[k]] <- column
  }
  frame
}

with_levels_of <- function(prototype, column, name) {
  if (is.logical(prototype)) return(as.logical(column))
  unseen <- setdiff(na.omit(as.character(column)), levels(prototype))
  if (length(unseen) > 0) fail("column `", name, "` has the level `", unseen[1], "`, which the fit has not seen")
  own <- factor(as.character(column), levels(prototype), ordered = is.ordered(prototype))
  structure(own, contrasts = attr(prototype, "contrasts"))
}

# For each column of the engine that lm() would call otherwise, that name.
# `labels` are those of the `columns` in a formula.
lm_names <- function(columns, labels) {
  own <- function(column, name, label) {
    if (!is.factor(column)) return(setNames(label, name))
    setNames(paste0(label, levels(column)), paste0(name, "=", trimws(levels(column))))
  }
  c("(intercept)" = "(Intercept)", unlist(unname(Map(own, columns, names(columns), labels))))
}

# `names` with each that is in the `table` translated.
renamed <- function(names, table) {
  names <- as.character(unlist(names))
  found <- match(names, names(table))
  replace(names, !is.na(found), table[found[!is.na(found)]])
}

# A function from what a user calls some columns to what the engine does. It takes their positions, the names that
# lm() gives, and the `terms` that they belong to.
resolver <- function(names, table = NULL, terms = names) {
  one <- function(given) {
    if (given %in% terms) return(names[terms == given])
    if (given %in% table) names(table)[match(given, table)] else given
  }
  function(given) {
    if (inherits(given, "formula")) given <- labels(stats::terms(given))
    if (!is.numeric(given)) return(as.list(unlist(lapply(utf8(given), one))))
    if (!are_counts(given) || any(given < 1 | given > length(names))) {
      fail("the positions of columns must be from 1 to ", length(names))
    }
    as.list(names[given])
  }
}
