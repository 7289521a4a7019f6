# cv.glmnet with five folds at lambda.min, plain or relaxed, and earth with products of two.
#
# For each line on its input it reads the file that its argument names, and prints a line of JSON. The file holds
# doubles: the rows, the columns, the family, the method, the number of outer folds, the matrix column after
# column, the target, and last the outer fold of each row. With no outer folds it times one fit of all rows.

suppressMessages(library(glmnet))

methods <- c("lasso", "relaxed", "earth")
families <- c("gaussian", "binomial", "poisson", "cox", "multinomial")

read_table <- function(path) {
  file <- file(path, "rb")
  on.exit(close(file))
  read <- function(count) readBin(file, "double", count)
  head <- read(5)
  rows <- head[1]
  family <- families[head[3] + 1]
  x <- matrix(read(rows * head[2]), rows)
  y <- read(rows)
  if (family == "cox") y <- cbind(time = y, status = read(rows))
  list(x = x, y = y, family = family, method = methods[head[4] + 1], outer = head[5], folds = read(rows))
}

fit <- function(table, x, y) {
  suppressWarnings(cv.glmnet(x, y, family = table$family, nfolds = 5, relax = table$method == "relaxed"))
}

by_glmnet <- function(table, x, y, new) {
  model <- fit(table, x, y)
  list(eta = predict(model, new, s = "lambda.min"), terms = sum(coef(model, s = "lambda.min")[-1] != 0))
}

fit_earth <- function(table, x, y) {
  link <- if (table$family == "binomial") list(family = binomial)
  suppressWarnings(earth::earth(x, y, degree = 2, glm = link))
}

by_earth <- function(table, x, y, new) {
  model <- fit_earth(table, x, y)
  list(eta = predict(model, new), terms = length(model$selected.terms) - 1)
}

timed <- function(table) {
  start <- Sys.time()
  if (table$method == "earth") fit_earth(table, table$x, table$y) else fit(table, table$x, table$y)
  sprintf("{\"seconds\": %.6f}", as.numeric(Sys.time() - start, units = "secs"))
}

held_out <- function(table) {
  losses <- c()
  columns <- c()
  for (fold in seq_len(table$outer) - 1) {
    test <- table$folds == fold
    predictor <- if (table$method == "earth") by_earth else by_glmnet
    found <- predictor(table, table$x[!test, , drop = FALSE], table$y[!test], table$x[test, , drop = FALSE])
    eta <- found$eta
    y <- table$y[test]
    log_loss <- pmax(eta, 0) - y * eta + log1p(exp(-abs(eta)))
    losses <- c(losses, if (table$family == "binomial") log_loss else (eta - y)^2)
    columns <- c(columns, found$terms)
  }
  sprintf("{\"loss\": %.17g, \"columns\": %.17g}", mean(losses), mean(columns))
}

input <- file("stdin", "r")
while (length(readLines(input, 1)) > 0) {
  table <- read_table(commandArgs(TRUE)[1])
  set.seed(0)
  answer <- function() if (table$outer == 0) timed(table) else held_out(table)
  cat(tryCatch(answer(), error = function(error) gsub("\n", " ", conditionMessage(error))), "\n")
  flush(stdout())
}
