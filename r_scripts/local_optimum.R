# Minimises the negative log likelihood with nlminb, from the parameters `x`.
# `y` is the log observations. `pull` adds one more half square, for likelihood profiles.
local_optimum <- function(problem, x, y = log(problem$observed$value), pull = NULL,
                          tolerance = 1e-10, central = FALSE) {
  free <- problem$free
  sds <- seq_along(y)
  means <- sds + length(y)
  terms <- function(at) {
    x[free] <- at
    c(problem$terms(x), if (!is.null(pull)) pull(x))
  }
  seen <- here <- sloped <- jacobian <- NULL
  visit <- function(at) {
    if (!identical(at, seen)) here <<- terms(seen <<- at + 0)
  }
  slopes <- function(at) {
    visit(at)
    if (!identical(at, sloped)) {
      sloped <<- at + 0
      jacobian <<- vapply(seq_along(at), function(j) {
        beside <- function(step) terms(replace(at, j, at[j] + step))
        if (central) (beside(1e-7) - beside(-1e-7)) / 2e-7 else (beside(1e-8) - here) / 1e-8
      }, here)
    }
    jacobian
  }
  objective <- function(at) {
    visit(at)
    value <- -sum(dnorm(y, here[means], exp(here[sds]), log = TRUE)) +
      sum(here[-c(sds, means)]^2) / 2
    if (is.finite(value)) value else Inf
  }
  gradient <- function(at) {
    visit(at)
    z <- (y - here[means]) / exp(here[sds])
    drop(c(1 - z^2, -z / exp(here[sds]), here[-c(sds, means)]) %*% slopes(at))
  }
  information <- function(at) {
    visit(at)
    weights <- c(rep(2, length(y)), exp(-2 * here[sds]), rep(1, length(here) - 2 * length(y)))
    crossprod(slopes(at) * sqrt(weights))
  }
  if (!length(free)) return(list(x = x, value = objective(x[free]), converged = TRUE))

  # nlminb's tolerance is relative, so keep the objective away from zero.
  shift <- objective(x[free]) - 100
  if (!is.finite(shift)) return(list(x = x, value = Inf, converged = FALSE))
  if (shift > 1000) shift <- -1000
  fit <- tryCatch(
    nlminb(
      x[free], function(at) objective(at) - shift, gradient, information,
      lower = problem$parameters$lower[free], upper = problem$parameters$upper[free],
      control = list(rel.tol = tolerance, sing.tol = min(tolerance, 1e-10), iter.max = 300, eval.max = 600)
    ),
    error = function(error) NULL
  )
  if (is.null(fit)) return(list(x = x, value = Inf, converged = FALSE))
  x[free] <- fit$par
  # "Singular convergence" is an optimum on a ridge, which the profiles will show.
  converged <- fit$convergence == 0 || startsWith(fit$message, "singular")
  list(x = x, value = objective(fit$par), converged = converged, objective = objective)
}
