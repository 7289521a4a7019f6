\name{write_model}
\alias{write_model}
\alias{read_model}
\title{Model Files for Python and the Command Line}
\description{
Writes and reads the JSON file that all of Sparsefit's front ends share. Within R, \code{\link{saveRDS}} keeps a whole fit.
}
\usage{
write_model(fit, file)
read_model(file)
}
\arguments{
\item{fit}{a fit from \code{\link{sparsefit}}.}
\item{file}{a path or a connection.}
}
\details{
A file can hold numbers, dates, levels of factors, and the terms of the options \code{terms} and \code{extra_terms}. It
cannot hold what R computes from a formula, such as \code{poly(x, 2)}, \code{a:b} or the contrasts of an ordered
factor. An offset must be a column, or under a log link its logarithm. A fit that has chosen such a term
is refused.
}
\value{
\code{read_model} gives a model that prints and predicts. It has no data, no path and no certificate.
}
\examples{
file <- tempfile(fileext = ".json")
write_model(sparsefit(Sepal.Length ~ ., iris, size = 3), file)
predict(read_model(file), iris[1:3, ])
}
