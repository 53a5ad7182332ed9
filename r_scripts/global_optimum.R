# Fits from every start, then profiles the last element of each quantity in `watched`.
# A better point met on a profile restarts the fit. Returns the optima, best first.
global_optimum <- function(problem, starts, watched) {
  ranked <- function(fits) {
    fits[order(vapply(fits, function(fit) fit$value - 1e-6 * fit$converged, 0))]
  }
  optima <- ranked(lapply(starts, function(x) local_optimum(problem, rough_fit(problem, x))))
  if (!is.finite(optima[[1]]$value)) stop("the model gives no finite likelihood")
  for (attempt in 1:4) {
    sizes <- lengths(problem$quantities(optima[[1]]$x))
    profiles <- sapply(watched, simplify = FALSE, function(name) {
      profile_interval(problem, optima, name, sizes[[name]], qnorm(0.975))
    })
    lowest <- ranked(lapply(profiles, function(profile) profile$lowest))[[1]]
    if (lowest$value > optima[[1]]$value - 1e-4 || attempt == 4) break
    optima <- ranked(c(list(local_optimum(problem, lowest$x)), optima))
  }
  # Along a flat ridge the usual tolerance and differences leave the fourth figure unsure.
  polished <- local_optimum(problem, optima[[1]]$x, tolerance = 1e-14, central = TRUE)
  if (polished$value < optima[[1]]$value) optima[[1]][c("x", "value")] <- polished[c("x", "value")]
  list(optima = optima, profiles = profiles)
}
