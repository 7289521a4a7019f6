# The way to the compiled half, which makes every statistical decision.

engine <- function(task, ...) {
  # R looks for Ctrl-C while it sleeps.
  watch <- function(lines) {
    for (line in lines) message(line)
    Sys.sleep(0)
  }
  .Call(c_answer, task, list(...), watch)
}

fail <- function(...) stop(..., call. = FALSE)

`%||%` <- function(value, otherwise) if (is.null(value)) otherwise else value

quoted <- function(names) paste0("`", names, "`", collapse = ", ")

# Text as valid UTF-8, which is all that Rust takes.
utf8 <- function(text) iconv(enc2utf8(as.character(text)), "UTF-8", "UTF-8", sub = "byte")

# Shows the notices on how data was read, and the notes on a fit. Returns their texts.
relay <- function(notices, notes = NULL) {
  for (text in notices) message(text)
  for (note in notes) {
    if (note$is_warning) warning(note$text, call. = FALSE) else message(note$text)
  }
  as.character(c(unlist(notices), lapply(notes, `[[`, "text")))
}

is_categorical <- function(column) is.factor(column) || is.character(column) || is.logical(column)

# A column as the engine takes it: a factor, dates or doubles.
as_column <- function(column, name) {
  if (is_categorical(column)) {
    column <- as.factor(column)
    levels(column) <- utf8(replace(levels(column), is.na(levels(column)), "NA"))
    return(column)
  }
  if (!is.numeric(unclass(column)) || NCOL(column) != 1) fail("column `", name, "` must hold numbers or a factor")
  numbers <- as.double(unclass(column))
  if (inherits(column, "Date")) .Date(numbers) else numbers
}

as_columns <- function(columns) setNames(Map(as_column, columns, names(columns)), utf8(names(columns)))

# A matrix as the engine takes it. One of doubles is not copied.
as_matrix <- function(x, name) {
  if (methods::is(x, "sparseMatrix")) {
    for (class in c("dMatrix", "generalMatrix", "CsparseMatrix")) x <- methods::as(x, class)
    return(list(values = x@x, shape = dim(x), starts = x@p, indices = x@i))
  }
  if (!is.matrix(x)) x <- as.matrix(x)
  if (!is.numeric(x) && !is.logical(x)) fail("`", name, "` must be a matrix of numbers")
  if (!is.double(x)) storage.mode(x) <- "double"
  list(values = x, shape = dim(x))
}

# A data frame with a row for each of some `records`, and a column for each of their `fields`.
as_table <- function(records, fields) {
  column <- function(field) unlist(lapply(records, function(record) record[[field]] %||% NA)) %||% logical()
  as.data.frame(lapply(setNames(fields, names(fields) %||% fields), column))
}

print.sparsefit_page <- function(x, ...) {
  writeLines(x$page)
  invisible(x)
}
