# Joins a model to its observations.
#   parameters  rows from parameter_row()
#   observed    a data frame of series, year, value, se, weight, and the name of its sigma
#   predict     natural parameters -> log of each expected observation, then a collapse penalty
#               and any other terms that enter as half squares
#   derive      natural parameters -> a list of quantities, each one number or one a year
likelihood_problem <- function(parameters, observed, predict, derive) {
  logged <- parameters$logged
  unit <- parameters$unit
  labels <- parameters$name
  natural <- function(x) {
    value <- x * unit
    value[logged] <- exp(x[logged])
    names(value) <- labels
    value
  }
  sigma <- match(observed$sigma, labels)
  known <- observed$se^2
  weight <- observed$weight
  lognormal <- which(!is.na(parameters$median))
  log_median <- log(parameters$median[lognormal])
  log_sd <- parameters$log_sd[lognormal]
  normal <- which(!is.na(parameters$mean))
  centre <- parameters$mean[normal]
  spread <- parameters$sd[normal]
  list(
    parameters = parameters, observed = observed, natural = natural,
    free = which(parameters$lower < parameters$upper),
    quantities = function(x) {
      value <- natural(x)
      c(as.list(value), derive(value))
    },
    # The log sd of each observation, its expected log, then terms that enter as half squares.
    terms = function(x) {
      value <- natural(x)
      c(
        0.5 * log(known + value[sigma]^2 / weight), predict(value),
        (x[lognormal] - log_median) / log_sd, (value[normal] - centre) / spread,
        use.names = FALSE
      )
    }
  )
}
