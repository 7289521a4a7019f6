# A bare system, with no intercept and no scaling.

solve_system <- function(a, b, size, objective, weights, point, options, is_check) {
  matrix <- as_matrix(a, "a")
  numbers <- function(values, name) {
    if (is.null(values)) return(NULL)
    if (!is.numeric(values) || NCOL(values) != 1) fail("`", name, "` must be a vector of real numbers")
    as.double(values)
  }
  names <- utf8(colnames(a) %||% seq_len(matrix$shape[2]))
  resolve <- function(given) {
    found <- unlist(resolver(names)(given))
    if (!all(found %in% names)) fail("`a` has no column ", quoted(setdiff(found, names)[1]))
    as.list(if (is.numeric(given)) unname(given) - 1 else match(found, names) - 1)
  }
  if (length(options[["ridge"]]) > 1) fail("only sparsefit() can choose among several values of `ridge`")
  request <- list(
    search = search_of(options, objective_of(objective)), constraints = constraints_of(options, resolve),
    sizes = sizes_of(size), is_check = is_check
  )
  engine(
    "solve", request = request, matrix = matrix, b = numbers(b, "b"), weights = numbers(weights, "weights"),
    point = numbers(point, if (is_check) "x" else "start"),
    threads = options[["threads"]], verbose = options[["verbose"]]
  )
}

sparse_solve <- function(a, b, size = NULL, objective = NULL, weights = NULL, start = NULL, ...) {
  reply <- solve_system(a, b, size, objective, weights, start, checked(list(...), shared_options), is_check = FALSE)
  relay(NULL, reply$notes)
  one <- function(own) {
    report <- own$report
    found <- list(
      x = setNames(own$x, if (length(own$x) == NCOL(a)) colnames(a)), support = as.integer(unlist(report$support)) + 1L,
      value = report$value, status = report$status, certificate = report$certificate, page = own$page
    )
    if (!is.null(report[["alternatives"]])) {
      found$alternatives <- as_table(report$alternatives, "value")
      found$alternatives$support <- lapply(report$alternatives, function(other) unlist(other$support) + 1)
    }
    structure(found, class = "sparsefit_page")
  }
  if (length(size) > 1) lapply(reply$path, one) else one(reply$path[[1]])
}

certify <- function(a, b, x, size = NULL, objective = NULL, weights = NULL, ...) {
  known <- c(setdiff(shared_options, c(search_options, "seed", "verbose")), "time_limit")
  reply <- solve_system(a, b, size, objective, weights, x, checked(list(...), known), is_check = TRUE)
  structure(c(reply$report$certificate, value = reply$report$value, page = reply$page), class = "sparsefit_page")
}
