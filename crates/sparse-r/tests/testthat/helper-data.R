# A table in which each response depends on `a`, `b` and the level `west` of `region`.
made_data <- function(rows = 300, seed = 1) {
  set.seed(seed)
  data <- data.frame(a = rnorm(rows), b = runif(rows, 1, 3), c = rnorm(rows), d = rnorm(rows), w = runif(rows, 0.5, 2))
  data$region <- factor(sample(c("north", "east", "west"), rows, TRUE), c("north", "east", "west"))
  data$site <- sample(c("x", "y"), rows, TRUE)
  signal <- data$a - 0.8 * (data$b - 2) + 0.9 * (data$region == "west")
  data$y <- 2 * signal + rnorm(rows)
  data$yes <- rbinom(rows, 1, plogis(signal))
  data$wins <- rbinom(rows, 6, plogis(signal))
  data$count <- rpois(rows, data$w * exp(signal / 2))
  data$amount <- rgamma(rows, 4, 4 / exp(signal / 2))
  data$grade <- cut(signal + rlogis(rows), c(-Inf, -1, 0.5, 2, Inf), c("low", "mid", "high", "top"), ordered = TRUE)
  data$time <- ceiling(20 * rexp(rows, exp(signal)))
  data$died <- rbinom(rows, 1, 0.8)
  data
}

quietly <- suppressMessages

# The fit of a given size, without its notes.
fit_of_size <- function(formula, data, size, ...) quietly(sparsefit(formula, data, size = size, ...))
