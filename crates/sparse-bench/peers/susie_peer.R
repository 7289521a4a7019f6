# susieR at its defaults, on the genotypes of its N3finemapping data.
#
# For the first line on its input it writes their doubles, column after column, to the file that its argument names, and
# prints their shape. For each further line it reads a target from that file, and prints its credible sets as JSON.

suppressMessages(library(susieR))

genotypes <- get(data("N3finemapping", package = "susieR"))$X
path <- commandArgs(TRUE)[1]

as_list <- function(items) paste0("[", paste(items, collapse = ","), "]")

share <- function() {
  writeBin(as.vector(genotypes), path)
  as_list(dim(genotypes))
}

fit <- function() {
  y <- readBin(path, "double", nrow(genotypes))
  start <- Sys.time()
  sets <- suppressMessages(susie(genotypes, y))$sets$cs
  seconds <- as.numeric(Sys.time() - start, units = "secs")
  sets <- vapply(sets, function(set) as_list(set - 1), "")
  sprintf("{\"sets\": %s, \"seconds\": %.6f}", as_list(sets), seconds)
}

input <- file("stdin", "r")
answer <- share
while (length(readLines(input, 1)) > 0) {
  cat(answer(), "\n")
  flush(stdout())
  answer <- fit
}
