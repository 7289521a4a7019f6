\name{as_model}
\alias{as_model}
\title{The Chosen Model as One of R's Own}
\description{
Fits the chosen terms again with \code{lm}, \code{glm}, \code{coxph}, \code{polr}, \code{glm.nb} or \code{multinom}.
}
\usage{
as_model(fit)
}
\arguments{
\item{fit}{a fit from \code{\link{sparsefit}}.}
}
\details{
Each chosen column is a term of its own, since a fit may take one level of a factor and leave the others. \code{predict}
still takes the variables of the first formula.

The new model has no ridge, and a message says so if the fit had one. A fit with bounds, equalities, class weights or
filled gaps is refused. Its standard errors and tests ignore the selection.
}
\value{The model, of the class that its function gives.}
\examples{
model <- as_model(sparsefit(mpg ~ wt * factor(cyl) + hp + qsec, mtcars, size = 3))
anova(model)
predict(model, mtcars[1:3, ])
}
