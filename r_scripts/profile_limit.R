# One end of a likelihood-ratio interval. `measure` gives the quantity from the parameters,
# and `direction` is -1 or 1. The quantity is drawn outward by a stiff penalty, step by step.
profile_limit <- function(problem, best, start, measure, direction, z) {
  inner <- list(x = start, at = measure(start), z = 0)
  origin <- inner$at
  lowest <- best
  step <- 0.1
  for (attempt in 1:100) {
    target <- inner$at + direction * step
    pull <- function(x) (measure(x) - target) * 10 / step
    fit <- local_optimum(problem, inner$x, pull = pull, tolerance = 1e-7)
    fit$value <- fit$value - pull(fit$x)^2 / 2
    if (fit$value < lowest$value) lowest <- fit
    outer <- list(x = fit$x, at = measure(fit$x), z = sqrt(2 * max(fit$value - best$value, 0)))
    if (outer$z >= z) {
      share <- (z - inner$z) / (outer$z - inner$z)
      if (outer$z - inner$z < 0.25 || step < 1e-4) {
        return(list(at = inner$at + share * (outer$at - inner$at), closed = TRUE, lowest = lowest))
      }
      step <- step * min(max(0.9 * share, 0.1), 0.5 + 0.4 * (share > 0.6))
    } else {
      moved <- direction * (outer$at - inner$at)
      on_a_bound <- moved < step / 500 && outer$z < inner$z + 0.003
      if (on_a_bound || abs(outer$at - origin) > 14) break
      ahead <- (z + 0.05 - outer$z) / max(outer$z - inner$z, 1e-9)
      # A steep profile resists the pull, which a shorter step makes stiffer.
      step <- min(min(step, 2 * max(moved, 1e-9)) * min(ahead, 2), 0.7)
      inner <- outer
    }
  }
  list(at = inner$at, closed = FALSE, lowest = lowest)
}
