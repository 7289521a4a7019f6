# What is done with a fit.

data <- made_data()
all <- y ~ a + b + c + d + region
fit <- fit_of_size(all, data, 3)
own <- lm(y ~ a + b + I(region == "west"), data)

test_that("errors that ignore the selection say so", {
  expect_message(vcov(fit), "ignore the selection")
  expect_message(confint(fit), "ignore the selection")
})

test_that("broom's three agree with those of lm()", {
  skip_if_not_installed("broom")
  shared <- c("estimate", "std.error", "conf.low", "conf.high")
  expect_message(tidied <- broom::tidy(fit, conf.int = TRUE), "ignore the selection")
  expect_equal(tidied[shared], as.data.frame(broom::tidy(own, conf.int = TRUE)[shared]))
  expect_equal(broom::tidy(fit)$term, names(coef(fit)))
  expect_equal(broom::glance(fit)$r.squared, summary(own)$r.squared)
  expect_equal(broom::augment(fit)$.resid, unname(residuals(own)))
  expect_equal(broom::augment(fit, newdata = data[1:3, ])$.fitted, unname(fitted(own)[1:3]))
})

test_that("the tools on uncertainty answer, print and draw", {
  pdf(NULL)
  on.exit(dev.off())
  answers <- quietly(list(infer(fit, "split"), validate(fit), stability(fit), substitutes(fit)))
  for (answer in answers) {
    expect_gt(nrow(as.data.frame(answer)), 0)
    expect_output(print(answer))
  }
  expect_equal(answers[[2]]$scores[["rmse"]], sigma(own), tolerance = 0.05)
  expect_setequal(names(which(answers[[3]]$shares > 0.9)), names(coef(fit))[-1])
  curved <- quietly(sparsefit(amount ~ a + b, data, terms = "shapes"))
  for (drawn in c(answers[1:3], list(fit, curved, fit_of_size(all, data, 1:4)))) expect_invisible(plot(drawn))
})

test_that("prediction intervals cover new rows", {
  fresh <- made_data(2000, seed = 3)
  ends <- predict(fit, fresh, interval = "prediction", level = 0.9)
  expect_equal(mean(fresh$y > ends[, "lwr"] & fresh$y < ends[, "upr"]), 0.9, tolerance = 0.06)
})

test_that("a fit survives saveRDS() and a model file", {
  file <- tempfile()
  saveRDS(fit, file)
  expect_identical(predict(readRDS(file), data), predict(fit, data))
  write_model(fit, file)
  read <- read_model(file)
  expect_identical(coef(read), coef(fit))
  expect_identical(predict(read, data, interval = "prediction"), predict(fit, data, interval = "prediction"))
  expect_output(print(read), "region=west")
  counts <- fit_of_size(count ~ a + b + offset(log(w)), data, 2, family = poisson)
  write_model(counts, file)
  expect_equal(predict(read_model(file), data), predict(counts))
  expect_error(write_model(fit_of_size(y ~ log(b) + a, data, 2), file), "cannot hold the term `log\\(b\\)`")
})

test_that("forked workers fit after their parent has", {
  skip_on_os("windows")
  found <- parallel::mclapply(1:2, function(worker) coef(fit_of_size(all, data, 3)), mc.cores = 2)
  expect_equal(found, list(coef(fit), coef(fit)))
})

test_that("Ctrl-C stops a search that would not end", {
  skip_on_os("windows")
  a <- matrix(rnorm(20000), 100)
  system(paste("sleep 1 && kill -INT", Sys.getpid()), wait = FALSE)
  outcome <- tryCatch(
    sparse_solve(a, rnorm(100), 30, solver = "exact", time_limit = 600),
    interrupt = function(signal) "stopped"
  )
  expect_identical(outcome, "stopped")
})
