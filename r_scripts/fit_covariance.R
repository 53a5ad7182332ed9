# The inverse Hessian, with no variance for what is fixed or on a bound; NULL if there is none.
fit_covariance <- function(problem, best) {
  parameters <- problem$parameters
  inside <- which(best$x > parameters$lower + 1e-4 & best$x < parameters$upper - 1e-4)
  covariance <- matrix(0, length(best$x), length(best$x))
  if (!length(inside)) return(covariance)
  objective <- function(at) best$objective(replace(best$x, inside, at)[problem$free])
  steps <- list(ndeps = rep(1e-5, length(inside)))
  inverse <- tryCatch(
    chol2inv(chol(optimHess(best$x[inside], objective, control = steps))),
    error = function(error) NULL
  )
  if (is.null(inverse)) return(NULL)
  covariance[inside, inside] <- inverse
  covariance
}
