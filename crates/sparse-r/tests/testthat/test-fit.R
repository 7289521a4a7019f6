# The ways to ask for a fit.

data <- made_data()
all <- y ~ a + b + c + d + region
truth <- c("(Intercept)", "a", "b", "regionwest")

test_that("the fit with no options finds the true terms, and proves its size", {
  fit <- quietly(sparsefit(all, data))
  expect_named(coef(fit), truth)
  expect_output(print(fit), "proven to be the best")
  expect_output(print(summary(fit)), "regionwest|region=west")
  expect_named(coef(quietly(update(fit, . ~ . - b))), truth[-3])
  expect_equal(coef(fit, size = 1), coef(lm(y ~ a, data)))
})

test_that("a matrix, a sparse matrix and a formula give one model", {
  skip_if_not_installed("Matrix")
  x <- model.matrix(all, data)[, -1]
  expected <- fit_of_size(all, data, 3)
  for (own in list(x, Matrix::Matrix(x, sparse = TRUE))) {
    fit <- sparsefit(own, data$y, size = 3)
    expect_equal(coef(fit), coef(expected))
    expect_equal(predict(fit, own[1:5, ]), fitted(expected)[1:5])
  }
})

test_that("constraints take the names of lm(), and of whole terms", {
  chosen <- function(...) names(coef(fit_of_size(all, data, 2, ...)))[-1]
  expect_equal(chosen(keep = ~c), c("a", "b", "c"))
  expect_equal(chosen(exclude = c("b", "c", "region")), c("a", "d"))
  expect_equal(chosen(nonneg = TRUE), c("a", "regionwest"))
  expect_false("regionwest" %in% chosen(exclude = c("b", "regionwest")))
  expect_equal(chosen(group_levels = TRUE, exclude = "b"), c("a", "regioneast", "regionwest"))
  expect_equal(chosen(caps = list(list(c("a", "b"), 1))), c("a", "regionwest"))
  expect_equal(coef(fit_of_size(all, data, 2, upper = c(a = 1.5)))[["a"]], 1.5)
  own <- lm(y - b ~ I(a - b), data)
  expect_equal(coef(fit_of_size(y ~ a + b, data, 2, sum_to = 1))[["a"]], coef(own)[[2]])
  even <- fit_of_size(y ~ a + b, data, 2, equalities = list(c(a = 1, b = 1), 1))
  expect_equal(coef(even)[["a"]], coef(own)[[2]])
  expect_error(as_model(even), "cannot honour `equalities`")
})

test_that("a term that the engine finds is a column of R's own model", {
  data$y <- 3 * pmax(data$a, 0) + 2 * data$c * data$d + rnorm(300, sd = 0.3)
  fit <- quietly(sparsefit(all, data, size = 3, terms = c("shapes", "pairs")))
  fresh <- data[1:20, ]
  expect_gt(summary(as_model(fit))$r.squared, 0.97)
  expect_equal(predict(as_model(fit), fresh), predict(fit, fresh), tolerance = 1e-6)
})

test_that("set.seed() governs the folds", {
  scores <- function(seed) {
    set.seed(seed)
    fit_of_size(all, data, 1:4, select = "cv")$path$score
  }
  expect_identical(scores(1), scores(1))
  expect_false(identical(scores(1), scores(2)))
})

test_that("labelled columns are numbers or factors", {
  skip_if_not_installed("haven")
  labelled <- data
  labelled$region <- haven::labelled(as.integer(data$region), c(north = 1L, east = 2L, west = 3L))
  labelled$a <- haven::labelled_spss(replace(data$a, 1, 99), c(refused = 99), na_values = 99)
  expect_message(fit <- sparsefit(all, labelled, size = 3), "`region` has a label for every value")
  expect_equal(coef(fit), coef(fit_of_size(all, data[-1, ], 3)))
  expect_equal(predict(fit, labelled[2:4, ]), predict(fit, data[2:4, ]))
})

test_that("a bare system has its sparse solution, counted from 1", {
  set.seed(1)
  a <- matrix(rnorm(600), 20)
  x <- replace(numeric(30), c(1, 7, 30), c(2, -1, 3))
  found <- sparse_solve(a, a %*% x, 3)
  expect_equal(found$x, x)
  expect_equal(found$support, c(1, 7, 30))
  expect_output(print(found), "\n *30 +3")
  expect_false(7 %in% sparse_solve(a, a %*% x, 3, exclude = 7)$support)
  expect_equal(certify(a, a %*% x, x)$global, "holds")
  expect_equal(certify(a, a %*% x, 2 * x)$basic_feasible, "fails")
})
