# From R's families and responses to the engine's objectives, targets and side columns.

# The objective of each family and link of R.
twins <- c(
  "gaussian identity" = "least-squares", "binomial logit" = "logistic", "binomial probit" = "probit",
  "poisson log" = "poisson", "Gamma log" = "gamma"
)

# The name of an objective, or NULL to let the response decide.
objective_of <- function(family) {
  if (is.character(family) && !family[1] %in% c("gaussian", "binomial", "poisson", "Gamma")) return(family)
  if (is.character(family)) family <- get(family, asNamespace("stats"))
  if (is.function(family)) family <- family()
  if (is.null(family)) return(NULL)
  if (!inherits(family, "family")) fail("`family` must be a family such as binomial(), or the name of an objective")
  key <- paste(family$family, family$link)
  if (!key %in% names(twins)) {
    known <- paste(sub(" (.*)", "(\"\\1\")", names(twins)), collapse = ", ")
    fail("there is no objective for ", family$family, " with the link ", family$link, "; take ", known,
         ", or a name such as \"negative-binomial\", \"tweedie\" or \"huber\"")
  }
  twins[[key]]
}

# The family of R that has this `objective`, if one has.
family_of <- function(objective) {
  # With trials, the engine calls the logistic objective so.
  key <- names(twins)[twins == sub("^binomial$", "logistic", objective)]
  if (length(key) == 0) return(NULL)
  parts <- strsplit(key, " ")[[1]]
  get(parts[1], asNamespace("stats"))(link = parts[2])
}

is_binomial <- function(objective) isTRUE(family_of(objective %||% "")$family == "binomial")

# What a response gives the engine: its `targets`, and its `sides` by their roles.
response_of <- function(y, name, objective, weights) {
  if (inherits(y, "Surv")) return(times_of(y, name))
  if (is_binomial(objective) && is.numeric(y) && (NCOL(y) == 2 || any(y > 0 & y < 1, na.rm = TRUE))) {
    return(shares_of(y, name, weights))
  }
  if (NCOL(y) > 1) return(several_of(as.data.frame(y), name))
  classes_of(if (is.matrix(y)) y[, 1] else y, name, objective)
}

several_of <- function(y, name) {
  # glmnet takes survival times in this form.
  if (identical(names(y), c("time", "status"))) fail("give survival times as Surv(time, status)")
  list(targets = setNames(as.list(y), make.unique(sub("^$", name, names(y)))))
}

times_of <- function(y, name) {
  type <- attr(y, "type")
  if (!type %in% c("right", "counting")) fail("a Surv() response must be right-censored, but is of the type ", type)
  y <- unclass(y)
  list(
    targets = setNames(list(y[, ncol(y) - 1]), name),
    sides = c(list(event = y[, "status"]), if (type == "counting") list(entry = y[, "start"]))
  )
}

# Successes and failures, or shares whose weights are their trials, as glm() takes them.
shares_of <- function(y, name, weights) {
  if (NCOL(y) == 2) return(list(targets = setNames(list(y[, 1]), name), sides = list(trials = y[, 1] + y[, 2])))
  if (is.null(weights)) fail("the shares in `", name, "` need their numbers of trials as `weights`")
  list(targets = setNames(list(y), name), sides = list(trials = weights), has_taken_weights = TRUE)
}

classes_of <- function(y, name, objective) {
  if (is.logical(y) && identical(objective, "least-squares")) y <- as.double(y)
  if (!is_categorical(y)) return(list(targets = setNames(list(y), name)))
  y <- droplevels(as.factor(y))
  is_ranked <- identical(objective, "ordinal") || (is.null(objective) && is.ordered(y) && nlevels(y) > 2)
  list(
    targets = setNames(list(y), name),
    fields = list(expectation = "classes", levels = if (is_ranked) as.list(utf8(levels(y))))
  )
}

# The columns beside the predictors, and the fields of the request that name them. `extras` are by their roles.
roles_of <- function(y, name, objective, extras, labels) {
  response <- response_of(y, name, objective, extras[["weights"]])
  if (isTRUE(response$has_taken_weights)) extras[["weights"]] <- NULL
  sides <- c(response$sides, picked(extras, "strata"))
  plain <- extras[setdiff(names(extras), "strata")]
  label <- function(roles) lapply(setNames(nm = as.character(roles)), function(role) labels[[role]] %||% role)
  names <- c(label(names(sides)), label(names(plain)))
  unique <- utf8(make.unique(c(names(response$targets), unlist(names, use.names = FALSE))))
  names[] <- as.list(unique[-seq_along(response$targets)])
  # In lm(), glm() of amounts and coxph(), a weight of 2 is not two rows.
  is_relative <- inherits(y, "Surv") || (is.numeric(y) && (objective %||% "gamma") %in% c("least-squares", "gamma"))
  list(
    others = as_columns(setNames(c(response$targets, sides, plain), unique)),
    fields = c(response$fields, names[names(plain)], list(
      targets = as.list(unique[seq_along(response$targets)]),
      sides = pairs_of(names[names(sides)], "sides"),
      weight_kind = if (is_relative && !is.null(plain[["weights"]])) "relative"
    ))
  )
}
