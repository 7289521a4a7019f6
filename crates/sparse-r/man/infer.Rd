\name{infer}
\alias{infer}
\alias{validate}
\alias{stability}
\alias{substitutes}
\title{How Sure a Model Is}
\description{
\code{infer} gives a table of coefficients with intervals. \code{validate} scores the whole procedure on held-out rows.
\code{stability} says how often each term is chosen on half of the rows. \code{substitutes} lists the columns that could
take the place of each chosen one.
}
\usage{
infer(fit, method = c("refit", "split"), level = 0.95, errors = NULL)
validate(fit, level = 0.95)
stability(fit)
substitutes(fit, level = 0.95)
}
\arguments{
\item{fit}{a fit from \code{\link{sparsefit}}. Its data and its options are used again.}
\item{method}{\code{"refit"} takes the chosen terms as given. \code{"split"} chooses on half of the rows and estimates
  on the others, so its intervals and p-values allow for the selection.}
\item{level}{the chance that an interval or a set covers.}
\item{errors}{\code{"model"} for the usual standard errors, or \code{"sandwich"} for robust ones. Without it, the
  kind follows from the groups, the weights and the loss.}
}
\value{
An object that prints a report. \code{as.data.frame} gives its table, and \code{plot} draws all but the substitutes.
}
\examples{
fit <- sparsefit(Fertility ~ ., swiss, size = 3)
infer(fit, "split")
validate(fit)
plot(stability(fit))
as.data.frame(substitutes(fit))
}
