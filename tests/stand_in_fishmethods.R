# Stands in for fishmethods::catchsurvey. The adapter reads rest and nest from its objective.
stand_in <- function(year, catch, recr, post, M, T, phi, w, initial, uprn, graph) {
  n <- length(year)
  rest <- nest <- NULL
  misfit <- function(x) {
    rest <<- x[-c(n, n + 1)]
    gained <- rest / phi * exp(-M) - x[n + 1] * catch[-n] * exp(M * (T - 1))
    nest <<- Reduce(function(old, gain) old * exp(-M) + gain, gained, x[n], accumulate = TRUE)
    sum(log(post / pmax(nest, 1e-6))^2, (w * log(recr[-n] / rest))^2)
  }
  start <- c(recr[-n], post[1], initial[3])
  optim(start, misfit, method = "BFGS", control = list(parscale = start, reltol = 1e-14))
}

`::` <- function(package, name) {
  names <- c(deparse(substitute(package)), deparse(substitute(name)))
  if (names[1] == "fishmethods") stand_in else getExportedValue(names[1], names[2])
}
