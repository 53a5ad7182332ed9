# A Schaefer model that starts at K, fitted to one index with optim.
assess <- function(data, options) {
  n <- nrow(data)
  biomass <- function(r, k) {
    Reduce(function(b, catch) max(b + r * b * (1 - b / k) - catch, 1e-6 * k), data$catch, k,
           accumulate = TRUE)
  }
  nll <- function(x) {
    errors <- na.omit(log(data$cpue / biomass(exp(x[1]), exp(x[2]))[1:n]))
    length(errors) / 2 * (log(2 * pi * mean((errors - mean(errors))^2)) + 1)
  }
  fit <- optim(log(c(0.3, 15 * mean(data$catch))), nll, control = list(reltol = 1e-14))
  r <- exp(fit$par[1])
  k <- exp(fit$par[2])
  list(
    status = if (fit$convergence == 0) "ok" else "doubtful",
    r = r, k = k, msy = r * k / 4, nll = fit$value,
    b_bmsy = biomass(r, k)[n + 1] / (k / 2),
    biomass = data.frame(year = c(data$year, data$year[n] + 1), estimate = biomass(r, k))
  )
}
