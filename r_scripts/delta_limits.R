# Delta-method limits of every quantity, on the log scale for those that are `positive`.
delta_limits <- function(problem, best, covariance, positive, z) {
  flat <- function(x) unlist(problem$quantities(x), use.names = FALSE)
  estimates <- flat(best$x)
  slopes <- vapply(seq_along(best$x), function(j) {
    step <- replace(0 * best$x, j, 1e-6)
    (flat(best$x + step) - flat(best$x - step)) / 2e-6
  }, estimates)
  margin <- z * sqrt(pmax(rowSums((slopes %*% covariance) * slopes), 0)) %o% c(-1, 1)
  limits <- estimates + margin
  positive <- positive & estimates > 0
  limits[positive, ] <- (estimates * exp(pmin(margin / estimates, 200)))[positive, ]
  limits
}
