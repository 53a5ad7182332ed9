# Starting values: the best of a wide scatter of stocks, for each of several bands of r.
# The scatter is a fixed low-discrepancy sequence, so the estimates do not depend on the seed.
production_starts <- function(problem, typical_catch, q, vmax, scatter = 1200, bands = 8) {
  lower <- problem$parameters$lower
  upper <- problem$parameters$upper
  y <- log(problem$observed$value)
  n <- length(y)
  between <- function(u, from, to) from + u * (to - from)
  candidates <- lapply(seq_len(scatter), function(i) {
    u <- (i * sqrt(c(2, 3, 5, 7, 11))) %% 1
    x <- numeric(length(lower))
    x[1] <- between(u[1], lower[1], upper[1])
    x[3] <- between(u[2], log(0.15), log(1.5))
    x[4] <- between(u[3], log(0.3), log(5))
    x[vmax] <- lower[vmax] + (upper[vmax] - lower[vmax]) * between(u[4], 0.2, 0.65)
    # K follows from an MSY of between a third of the mean catch and ten times it.
    x[2] <- log(4 * typical_catch) - x[1] + between(u[5], log(0.3), log(10))
    x <- pmin(pmax(x, lower), upper)
    terms <- problem$terms(x)
    errors <- y - terms[n + 1:n]
    levels <- ave(errors, q)
    x[q] <- x[q] + levels
    misfit <- n * log(sum((errors - levels)^2)) + sum(terms[-(1:(2 * n))]^2)
    list(x = x, misfit = misfit, band = floor(u[1] * bands))
  })
  misfit <- vapply(candidates, function(candidate) candidate$misfit, 0)
  band <- vapply(candidates, function(candidate) candidate$band, 0)
  chosen <- lapply(split(seq_len(scatter), band), function(at) at[order(misfit[at])][c(1, 2, 6)])
  lapply(candidates[unlist(chosen)], function(candidate) candidate$x)
}
