\name{sparsefit}
\alias{sparsefit}
\alias{sparsefit.formula}
\alias{sparsefit.default}
\title{Choose a Small Set of Terms for a Model}
\description{
Finds the best model of a given size, or chooses the size too, and says how good that answer is.
}
\usage{
sparsefit(x, ...)

\method{sparsefit}{formula}(formula, data = NULL, family = NULL, size = NULL, weights, subset,
  na.action, offset, fold_labels, fold_groups, ...)

\method{sparsefit}{default}(x, y, family = NULL, size = NULL, weights = NULL, offset = NULL,
  intercept = TRUE, strata = NULL, fold_labels = NULL, fold_groups = NULL, ...)
}
\arguments{
\item{formula}{a formula as for \code{\link{lm}}, whose columns are the candidates. It may have \code{offset()} and
  \code{strata()}.}
\item{data}{a data frame with its variables.}
\item{x}{a numeric matrix or a sparse matrix. One of doubles is not copied.}
\item{y}{the response, of any kind that a formula takes.}
\item{family}{\code{gaussian}, \code{binomial} with the logit or the probit link, \code{poisson}, \code{Gamma("log")},
  or the name of an objective, such as \code{"huber"}, \code{"quantile"}, \code{"tweedie"} or
  \code{"negative-binomial"}. Without it the response decides. Numbers mean least squares, a factor a logistic or
  multinomial model, an ordered factor proportional odds, and \code{Surv()} a Cox model.}
\item{size}{the most columns in the model, beside the intercept and those that are kept. Of several sizes, one is
  chosen. Without it, the size and any ridge are chosen from the data.}
\item{weights, subset, na.action, offset}{as for \code{\link{glm}}.}
\item{intercept}{whether the model has one.}
\item{strata}{the stratum of each row, in a Cox model.}
\item{fold_labels}{the fold of each row, for a cross-validation.}
\item{fold_groups}{the group of each row, such as a patient. No fold splits a group.}
\item{...}{the options below. Any other is an error.}
}
\section{Options}{
A column is given by its name in \code{coef()}, by the term that it belongs to, in a formula such as \code{~ age}, or
by its position.
\describe{
\item{\code{select}}{\code{"cv"}, \code{"aic"}, \code{"bic"} or \code{"ebic"}, to choose among sizes. With it go
  \code{folds} (their number), \code{one_standard_error} and \code{max_size}.}
\item{\code{ridge}}{a number, several to choose from, or \code{"auto"}. It spares the columns in \code{unshrunk}.}
\item{\code{best}}{how many of the best subsets to list in \code{alternatives}.}
\item{\code{keep}, \code{exclude}}{columns that must be in the model, and that must not.}
\item{\code{groups}, \code{group_levels}}{a list of sets of columns that enter together and count once, and whether
  each factor or other term with several columns is such a set.}
\item{\code{all_levels}}{whether the first level of a factor is a candidate too.}
\item{\code{nonneg}, \code{lower}, \code{upper}}{bounds on the coefficients: one for all, one for each, or some by name.}
\item{\code{sum_to}, \code{equalities}}{the sum of the coefficients, and \code{list(C, d)} for \eqn{Cx = d}.}
\item{\code{min_magnitude}}{the least size of a coefficient that is not zero.}
\item{\code{caps}}{a list of pairs such as \code{list(c("a", "b"), 1)}, which lets at most one of the two in.}
\item{\code{terms}}{\code{"shapes"} searches among bends and steps of each column, and \code{"pairs"} among products.
  With it go \code{hierarchy} (\code{"weak"} or \code{"strong"}), \code{extra_terms} such as \code{"log(a)"}, and
  \code{target_transform = "log"}. A hierarchy binds these terms, and not the interactions of the formula.}
\item{\code{impute}}{\code{"mean"} or \code{"indicator"} fills gaps in the predictors, within each fold.}
\item{\code{class_weight}, \code{weight_kind}}{\code{"balanced"} or a weight for each class by name, and whether
  \code{weights} are \code{"frequency"} or \code{"relative"}.}
\item{\code{solver}, \code{effort}, \code{starts}, \code{time_limit}, \code{max_iterations}, \code{stop_at_value},
  \code{tolerance}}{the search and its limits. \code{solver = "exact"} goes on until it has a proof. Time is in seconds.}
\item{\code{settings}}{a named list for the objective or the solver, such as \code{list(level = 0.9)} for a quantile.}
\item{\code{seed}}{fixes the folds. Without it, \code{\link{set.seed}} does.}
\item{\code{threads}, \code{verbose}}{how many threads to use, and whether to show the progress.}
}
}
\value{
An object of class \code{"sparsefit"}, with \link[=predict.sparsefit]{the usual methods}. Among its parts are these.
\item{coefficients}{the intercept and the chosen terms, under the names that \code{lm} gives them.}
\item{size, ridge, value}{what was chosen, and the loss that it leaves.}
\item{certificate}{four conditions of optimality, each of which \code{"holds"}, \code{"fails"} or is
  \code{"unknown"}. The strongest is \code{global}, which says that no other subset of this size is better.}
\item{path}{a data frame with the value, the score and the terms of each size.}
\item{alternatives}{a data frame of the \code{best} subsets.}
\item{notes}{the texts of the messages and warnings.}
}
\seealso{\code{\link{as_model}}, \code{\link{infer}}, \code{\link{write_model}}}
\examples{
fit <- sparsefit(mpg ~ ., mtcars, size = 3)
summary(fit)

sparsefit(mpg ~ ., mtcars, size = 3, best = 4, keep = "hp")$alternatives
sparsefit(case ~ age + parity + education + spontaneous + induced, infert, binomial())
sparsefit(as.matrix(swiss[-1]), swiss$Fertility, size = 1:5, select = "bic")$path
plot(sparsefit(Ozone ~ ., airquality, terms = "shapes"))
}
