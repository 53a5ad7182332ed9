# Refits to resampled observations. Returns a list of fits, converged or not.
bootstrap_fits <- function(problem, best, options) {
  observed <- problem$observed
  n <- nrow(observed)
  terms <- problem$terms(best$x)
  sd <- exp(terms[1:n])
  expected <- terms[n + 1:n]
  residuals <- (log(observed$value) - expected) / sd
  if (options$inflate_residuals) {
    fitted <- sum(!problem$parameters$name[problem$free] %in% observed$sigma)
    sd <- sd * sqrt(n / (n - fitted))
  }
  resample <- function(errors) {
    count <- length(errors)
    errors <- errors - mean(errors)
    if (options$bootstrap == "parametric" || count < 3 || all(abs(errors) < 1e-9)) {
      return(rnorm(count))
    }
    block <- 1
    if (options$bootstrap == "block") {
      wanted <- if (is.null(options$block_length)) ceiling(count^(1 / 3)) else options$block_length
      block <- min(wanted, count %/% 2)
    }
    firsts <- sample.int(count, ceiling(count / block), replace = TRUE)
    picks <- (rep(firsts, each = block) + seq_len(block)) %% count + 1
    errors[picks[1:count]] / sqrt(mean(errors^2))
  }
  rows <- split(1:n, factor(observed$series, unique(observed$series)))
  lapply(seq_len(options$replicates), function(replicate) {
    errors <- unlist(lapply(rows, function(at) resample(residuals[at])), use.names = FALSE)
    local_optimum(problem, best$x, expected + sd * errors, tolerance = 1e-6)[c("x", "converged")]
  })
}
