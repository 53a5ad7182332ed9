# The likelihood-ratio interval of one element of a quantity, over all of `optima` within reach.
profile_interval <- function(problem, optima, name, element, z) {
  best <- optima[[1]]
  value <- function(x) problem$quantities(x)[[name]][element]
  row <- match(name, problem$parameters$name)
  if (is.na(row)) {
    if (value(best$x) == 0) return(list(limits = c(0, 0), closed = TRUE, lowest = best))
    signed <- name == "msy_after_predation"
    unit <- abs(value(best$x))
    measure <- function(x) if (signed) value(x) / unit else log(max(value(x), 1e-300))
    back <- function(at) if (signed) at * unit else exp(at)
  } else {
    if (!row %in% problem$free) {
      return(list(limits = rep(value(best$x), 2), closed = TRUE, lowest = best))
    }
    measure <- function(x) x[row]
    back <- function(at) problem$natural(replace(best$x, row, at))[[row]]
  }
  near <- Filter(function(fit) fit$value < best$value + z^2 / 2 - 0.05, optima)
  places <- vapply(near, function(fit) measure(fit$x), 0)
  down <- profile_limit(problem, best, near[[which.min(places)]]$x, measure, -1, z)
  up <- profile_limit(problem, best, near[[which.max(places)]]$x, measure, 1, z)
  list(
    limits = c(back(down$at), back(up$at)), closed = down$closed && up$closed,
    lowest = if (down$lowest$value < up$lowest$value) down$lowest else up$lowest
  )
}
