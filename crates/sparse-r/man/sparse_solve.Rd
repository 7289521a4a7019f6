\name{sparse_solve}
\alias{sparse_solve}
\alias{certify}
\title{A Sparse Solution of a Bare System}
\description{
\code{sparse_solve} minimises \eqn{\|Ax - b\|^2}{||Ax - b||^2}, or another objective, over the \eqn{x} with few entries
that are not zero. Nothing is centred or scaled, and there is no intercept. \code{certify} examines a point from anywhere.
}
\usage{
sparse_solve(a, b, size = NULL, objective = NULL, weights = NULL, start = NULL, ...)
certify(a, b, x, size = NULL, objective = NULL, weights = NULL, ...)
}
\arguments{
\item{a}{a numeric matrix or a sparse matrix.}
\item{b}{a number for each of its rows.}
\item{size}{the most entries that are not zero, or several such numbers. For \code{certify} the default is that of \code{x}.}
\item{objective}{a family or a name, as in \code{\link{sparsefit}}. \code{"quadratic"} means \eqn{x'Ax + 2b'x}.}
\item{weights}{a weight for each row.}
\item{start, x}{a number for each column.}
\item{...}{the options of \code{\link{sparsefit}} for constraints, the ridge and the search.}
}
\value{
\code{sparse_solve} gives a list with \code{x}, its \code{support} counted from 1, the \code{value}, the \code{status} and
the \code{certificate}, or one such list for each size. \code{certify} gives a certificate. Both print a report.
}
\examples{
a <- matrix(rnorm(20 * 50), 20)
b <- a[, c(3, 17)] \%*\% c(0.7, 0.3)
found <- sparse_solve(a, b, 2, nonneg = TRUE, sum_to = 1)
found$support
certify(a, b, found$x)
}
