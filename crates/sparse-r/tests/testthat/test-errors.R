# Bad input is an R error that names its cause and its place.

data <- made_data()

test_that("a bad cell is named by its row and its column", {
  data$a[2] <- NA
  data$b[7] <- Inf
  expect_error(sparsefit(y ~ a + b, data), "row 7, column b")
  expect_error(sparsefit(y ~ a + c, data, na.action = na.pass), "row 2, column a")
  expect_error(sparsefit(as.matrix(data[c("c", "b")]), data$y), "row 7, column b")
  expect_error(sparsefit(y ~ c + d, data, poisson()), "column y")
})

test_that("an option is honoured or refused by name", {
  refusal <- function(...) conditionMessage(expect_error(sparsefit(y ~ a + b + c, data, ...)))
  expect_match(refusal(alpha = 1), "unknown option `alpha`")
  expect_match(refusal(size = -1), "`size`")
  expect_match(refusal(folds = "many"), "`folds`")
  expect_match(refusal(time_limit = NA), "`time_limit`")
  expect_match(refusal(keep = "z"), "`z`")
  expect_match(refusal(family = gaussian("log")), "link log")
  expect_match(refusal(solver = "simplex"), "simplex")
  expect_match(refusal(threads = 0), "threads")
})

test_that("a prediction names what it lacks", {
  fit <- fit_of_size(y ~ a + region, data, 2)
  expect_error(predict(fit, data.frame(a = 1, region = "south")), "south")
  expect_error(predict(fit, data.frame(a = 1)), "region")
  expect_error(predict(fit, data, type = "class"), "classes")
})

test_that("a file that is no model is refused", {
  file <- tempfile()
  writeLines("{}", file)
  expect_error(read_model(file), "model")
})

test_that("columns that are not what they seem are pointed out", {
  data$id <- paste("patient", seq_len(300))
  expect_message(sparsefit(y ~ a + id, data, size = 1), "`id`")
  data$dose <- replace(as.character(data$wins), 4, "n/a")
  expect_warning(fit_of_size(y ~ a + dose, data, 1), "`dose` has numbers, but also `n/a`")
  expect_error(sparsefit(cbind(time, status = died) ~ a, data), "Surv")
  expect_error(sparsefit(count ~ a, data, poisson, exposure = w), "offset")
})
