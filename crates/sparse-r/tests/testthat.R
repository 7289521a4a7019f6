library(testthat)
library(sparsefit)

test_check("sparsefit")
