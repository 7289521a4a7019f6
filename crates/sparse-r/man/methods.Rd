\name{predict.sparsefit}
\alias{predict.sparsefit}
\alias{coef.sparsefit}
\alias{residuals.sparsefit}
\alias{confint.sparsefit}
\alias{plot.sparsefit}
\alias{tidy.sparsefit}
\alias{augment.sparsefit}
\title{Methods for a Sparse Fit}
\description{
Beside these, a fit has \code{print}, \code{summary}, \code{fitted}, \code{logLik}, \code{nobs}, \code{vcov},
\code{deviance}, \code{df.residual}, \code{sigma}, \code{formula}, \code{model.matrix}, \code{update} and broom's \code{glance}.
}
\usage{
\method{predict}{sparsefit}(object, newdata = NULL, type = NULL,
  interval = c("none", "prediction"), level = 0.95, times = NULL,
  unseen = c("error", "missing", "baseline", "average"), offset = NULL, strata = NULL, ...)

\method{coef}{sparsefit}(object, size = NULL, ...)

\method{residuals}{sparsefit}(object, type = NULL, ...)

\method{confint}{sparsefit}(object, parm, level = 0.95, ...)

\method{plot}{sparsefit}(x, type = NULL, ...)

\method{tidy}{sparsefit}(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...)

\method{augment}{sparsefit}(x, data = NULL, newdata = NULL, type.predict = NULL, ...)
}
\arguments{
\item{object, x}{a fit from \code{\link{sparsefit}}.}
\item{newdata}{a data frame or a matrix. It needs only the variables of the chosen terms.}
\item{type, type.predict}{what to predict: \code{"link"}, \code{"response"}, \code{"class"} or \code{"survival"}. The
  default is the first, but the second with an interval or a logarithmic target. For \code{residuals} it is \code{"deviance"}, \code{"pearson"} or
  \code{"response"}, or a type of \code{coxph}. For \code{plot} it is \code{"path"} or \code{"effects"}.}
\item{interval}{\code{"prediction"} adds an interval for a new response, from held-out errors.}
\item{level, conf.level}{the chance that an interval covers.}
\item{times}{the times at which a Cox model gives the chance of survival.}
\item{unseen}{what a level means that the fit has not seen.}
\item{offset, strata}{those of the new rows, for a fit from a matrix.}
\item{size}{another size on the path.}
\item{parm}{the coefficients that get an interval.}
\item{conf.int, exponentiate, data}{as in broom.}
\item{...}{must be empty, but for \code{augment}, which passes it to \code{predict}.}
}
\details{
\code{vcov}, \code{confint} and the intervals of \code{tidy} take the chosen terms as given, and say so.
\code{\link{infer}} has intervals that allow for the selection. \code{logLik} and \code{vcov} are those of
\code{\link{as_model}}.

The linear predictor of a Cox model is not centred, as with \code{reference = "zero"} in the package survival. Its
chances of survival rest on Breslow's baseline hazard.
}
\value{
As for \code{\link{glm}}. A model of several classes or responses gives a matrix with a column for each.
}
\examples{
fit <- sparsefit(mpg ~ ., mtcars, size = 1:5)
coef(fit, size = 2)
predict(fit, mtcars[1:3, ], interval = "prediction", level = 0.8)
confint(fit)
plot(fit)
}
