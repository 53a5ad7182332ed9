# Percentile or bias-corrected limits for each row of `draws`, as a matrix of two columns.
bootstrap_limits <- function(draws, estimates, options) {
  z <- qnorm(0.5 + options$level / 2) * c(-1, 1)
  t(vapply(seq_along(estimates), function(row) {
    bias <- 0
    if (options$interval == "bias-corrected") {
      below <- mean(draws[row, ] < estimates[row]) + mean(draws[row, ] == estimates[row]) / 2
      bias <- qnorm(min(max(below, 1 / ncol(draws)), 1 - 1 / ncol(draws)))
    }
    quantile(draws[row, ], pnorm(2 * bias + z), names = FALSE)
  }, c(0, 0)))
}
