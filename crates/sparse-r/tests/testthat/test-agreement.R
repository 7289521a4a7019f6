# On a fixed support, a fit is that of R's own function.

data <- made_data()
fresh <- made_data(20, seed = 2)

expect_same_model <- function(fit, own, tolerance = 1e-6) {
  expect_equal(coef(fit), coef(own), tolerance = tolerance)
  expect_equal(predict(fit, fresh), predict(own, fresh), tolerance = tolerance)
  expect_equal(fitted(fit), fitted(own), tolerance = tolerance)
  expect_equal(residuals(fit), residuals(own), tolerance = 10 * tolerance)
  expect_equal(c(logLik(fit), AIC(fit), nobs(fit)), c(logLik(own), AIC(own), nobs(own)), tolerance = tolerance)
  expect_equal(suppressMessages(vcov(fit)), vcov(own), tolerance = 1e-3)
  expect_equal(predict(as_model(fit), fresh), predict(own, fresh), tolerance = 100 * tolerance)
}

tight <- glm.control(epsilon = 1e-13, maxit = 100)

test_that("least squares is lm(), with any kind of term", {
  formulas <- c(
    y ~ a + b + region, y ~ a * region + log(b), y ~ poly(a, 2) + grade + site, y ~ 0 + region + I(b^2),
    y ~ a + offset(2 * c), log(amount) ~ scale(a) + (c > 0)
  )
  for (formula in formulas) {
    own <- lm(formula, data)
    fit <- fit_of_size(formula, data, length(coef(own)) - attr(terms(own), "intercept"))
    expect_same_model(fit, own)
    expect_equal(quietly(confint(fit)), confint(own), tolerance = 1e-6)
  }
})

test_that("weights, subset and na.action mean what they do in lm()", {
  data$a[c(3, 50)] <- NA
  fit <- sparsefit(y ~ a + region, data, size = 3, weights = w, subset = c > -1, na.action = na.exclude)
  own <- lm(y ~ a + region, data, weights = w, subset = c > -1, na.action = na.exclude)
  expect_same_model(fit, own)
  expect_equal(quietly(confint(fit)), confint(own), tolerance = 1e-6)
})

test_that("each family is that of glm()", {
  cases <- list(
    list(yes ~ a + b + region, binomial()), list(factor(yes) ~ a + b + region, binomial("probit")),
    list(cbind(wins, 6 - wins) ~ a + b + region, binomial), list(count ~ a + b + region + offset(log(w)), "poisson"),
    list(amount ~ a + b + region, Gamma("log"))
  )
  for (case in cases) {
    own <- glm(case[[1]], case[[2]], data, control = tight)
    expect_same_model(fit_of_size(case[[1]], data, 4, family = case[[2]]), own)
  }
  fit <- sparsefit(wins / 6 ~ a + b, data, binomial(), 2, weights = rep(6, 300))
  expect_equal(coef(fit), coef(glm(cbind(wins, 6 - wins) ~ a + b, binomial(), data)), tolerance = 1e-6)
})

test_that("a Surv() response is coxph()", {
  skip_if_not_installed("survival")
  library(survival)
  data$start <- data$time / 3
  formulas <- c(
    Surv(time, died) ~ a + region, Surv(time, died) ~ a + region + strata(site), Surv(start, time, died) ~ a + region
  )
  for (formula in formulas) {
    fit <- fit_of_size(formula, data, 3)
    own <- coxph(formula, data)
    expect_equal(coef(fit), coef(own), tolerance = 1e-6)
    expect_equal(c(logLik(fit)), c(logLik(own)))
    expect_equal(predict(fit, fresh), predict(own, fresh, reference = "zero"), tolerance = 1e-6)
    expect_s3_class(as_model(fit), "coxph")
  }
  curves <- summary(survfit(coxph(formulas[[1]], data), fresh, ctype = 1), times = c(5, 20))$surv
  found <- predict(fit_of_size(formulas[[1]], data, 3), fresh, "survival", times = c(5, 20))
  expect_equal(found, t(curves), tolerance = 1e-5, ignore_attr = TRUE)
})

test_that("an ordered factor is polr()", {
  skip_if_not_installed("MASS")
  fit <- fit_of_size(grade ~ a + b + region, data, 4)
  own <- MASS::polr(grade ~ a + b + region, data, control = list(reltol = 1e-14))
  expect_equal(c(coef(fit), fit$thresholds), c(coef(own), own$zeta), tolerance = 1e-5)
  expect_equal(predict(fit, fresh, "response"), predict(own, fresh, "probs"), tolerance = 1e-5)
  expect_equal(as.character(predict(fit, fresh, "class")), as.character(predict(own, fresh)))
})

test_that("several classes are multinom(), and several responses are lm()", {
  skip_if_not_installed("nnet")
  fit <- fit_of_size(region ~ y + a, data, 2)
  own <- nnet::multinom(region ~ y + a, data, trace = FALSE, reltol = 1e-14)
  expect_equal(predict(fit, fresh, "response")[, own$lev], predict(own, fresh, "probs"), tolerance = 1e-4)
  formula <- cbind(y, amount) ~ a + b
  expect_equal(coef(fit_of_size(formula, data, 2)), coef(lm(formula, data)))
})

expect_best_subsets <- function(formula, data, most) {
  own <- summary(leaps::regsubsets(formula, data, nvmax = most))
  fit <- suppressMessages(sparsefit(formula, data, size = seq_len(most)))
  expect_equal(fit$path$terms, lapply(seq_len(most), function(size) names(which(own$which[size, -1]))))
  expect_equal(fit$path$value, own$rss)
  three <- summary(leaps::regsubsets(formula, data, nvmax = 5, nbest = 3))$rss[13:15]
  expect_equal(suppressMessages(update(fit, size = 5, best = 3))$alternatives$value, three)
}

test_that("the best subsets are those of regsubsets()", {
  skip_if_not_installed("leaps")
  expect_best_subsets(mpg ~ ., mtcars, 10)
  hitters <- file.path(Sys.getenv("SPARSEFIT_DATA"), "tables", "Hitters.csv")
  skip_if_not(file.exists(hitters), "SPARSEFIT_DATA does not lead to Hitters")
  expect_best_subsets(Salary ~ ., read.csv(hitters, row.names = 1), 19)
})

test_that("a criterion ends no higher than step() does, beside a wide factor", {
  data$centre <- factor(sample(12, 300, TRUE))
  formula <- amount ~ a + b + c + centre
  expect_lte(AIC(quietly(sparsefit(formula, data, select = "aic"))), AIC(step(lm(formula, data), trace = 0)) + 1e-8)
})

test_that("R's own Cox model can make its frame again, whatever else has the name of a variable", {
  skip_if_not_installed("survival")
  library(survival)
  b <- rev(data$b)
  data$a[5] <- NA
  formula <- Surv(time, died) ~ a + log(b) + region + strata(site)
  model <- as_model(fit_of_size(formula, data, 4))
  own <- coxph(formula, data)
  expect_equal(cox.zph(model)$table["GLOBAL", ], cox.zph(own)$table["GLOBAL", ], tolerance = 1e-6)
  expect_equal(predict(model, fresh), predict(own, fresh), tolerance = 1e-6)
})

test_that("a logarithmic target is predicted in its own units", {
  fit <- sparsefit(data = data, formula = amount ~ a + b + c, size = 2, target_transform = "log")
  own <- lm(log(amount) ~ a + b, data)
  expect_equal(predict(fit, fresh), exp(predict(own, fresh)))
  expect_equal(c(deviance(fit), sigma(fit), df.residual(fit)), c(deviance(own), sigma(own), df.residual(own)))
  expect_equal(coef(update(as_model(fit), . ~ . + c)), coef(update(own, . ~ . + c)))
})
