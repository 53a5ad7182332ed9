# A quick unweighted least-squares fit with minpack.lm, to carry a start near to an optimum.
rough_fit <- function(problem, x) {
  parameters <- problem$parameters
  y <- log(problem$observed$value)
  sigmas <- match(problem$observed$sigma, parameters$name)
  moved <- setdiff(problem$free, sigmas)
  residuals <- function(at) {
    x[moved] <- at
    terms <- problem$terms(x)[-seq_along(y)]
    errors <- c((y - terms[seq_along(y)]) / 0.2, terms[-seq_along(y)])
    replace(errors, !is.finite(errors), 1e6)
  }
  within <- function(x) pmin(pmax(x, parameters$lower), parameters$upper)
  x <- within(x)
  if (length(moved)) {
    # It warns on reaching the limit of iterations, which is meant here.
    x[moved] <- suppressWarnings(minpack.lm::nls.lm(
      x[moved], parameters$lower[moved], parameters$upper[moved], residuals,
      control = list(maxiter = 15, factor = 0.1)
    ))$par
  }
  errors <- 0.2 * residuals(x[moved])[seq_along(y)]
  x[sigmas] <- log(sqrt(ave(errors^2, sigmas)))
  within(x)
}
