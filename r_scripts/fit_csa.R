# Catch-Survey Analysis by weighted least squares on logs.
#
#   fit_csa(year, catch, recruits, postrecruits, natural_mortality = 0.25)
#
# The indices have one value a year, or NA. `mean_weights` is a list of the yearly weights of
# recruits and of post-recruits. `references` may have `f` and `abundance`, each a list with its
# `value`, or with `weights` by year for a mean. For `settings` and `options` see fit_production().
fit_csa <- function(year, catch, recruits, postrecruits, natural_mortality, catch_timing = 0.5,
                    recruit_catchability = 1, baranov = FALSE, recruit_fit_weight = 1,
                    process_weight = NULL, mean_weights = NULL, references = list(),
                    settings = list(), options = list()) {
  n <- length(year)
  mortality <- rep_len(natural_mortality, n)
  # Without the last recruit index there is nothing to forecast from.
  cohorts <- if (is.na(recruits[n])) n - 1 else n
  level <- exp(mean(log(c(recruits, postrecruits)), na.rm = TRUE))
  typical <- mean(catch)
  hidden <- function(name) parameter_row(name, NULL, 1e-5 * level, 1e4 * level, reported = FALSE)
  shocks <- if (is.null(process_weight)) integer() else 2:n
  parameters <- do.call(rbind, c(
    list(parameter_row("q", settings$q, 1e-5 * level / typical, 100 * level / typical)),
    lapply(c("the first post-recruits", sprintf("recruitment in %d", year[1:cohorts])), hidden),
    lapply(sprintf("the process error in %d", year[shocks]), parameter_row, NULL, exp(-5), exp(5),
           reported = FALSE),
    list(parameter_row("sigma", settings$sigma, 1e-4, 10))
  ))
  series <- function(name, year, value, weight, reported = TRUE) {
    data.frame(series = name, year, value, weight, reported, se = 0, sigma = "sigma")
  }
  seen_n <- which(!is.na(postrecruits))
  seen_r <- which(!is.na(recruits))
  observed <- rbind(
    series("postrecruits", year[seen_n], postrecruits[seen_n], 1),
    series("recruits", year[seen_r], recruits[seen_r], recruit_fit_weight),
    if (length(shocks)) series("process", year[shocks], 1, process_weight, FALSE)
  )

  numbers <- function(p) {
    p <- unname(p)
    young <- p[2 + 1:cohorts] / (p[1] * recruit_catchability)
    shock <- rep(1, n + 1)
    shock[shocks] <- p[2 + cohorts + seq_along(shocks)]
    old <- c(p[2] / p[1], numeric(cohorts))
    survivors <- numeric(cohorts)
    shortfall <- 0
    for (t in 1:cohorts) {
      stock <- old[t] + young[t]
      left <- csa_survivors(stock, catch[t], mortality[t], catch_timing, baranov)
      least <- 1e-4 * stock * exp(-mortality[t])
      if (left < least) {
        if (t < n) shortfall <- shortfall + (least - left) / stock
        left <- least
      }
      survivors[t] <- left
      old[t + 1] <- left * shock[t + 1]
    }
    list(young = young, old = old, survivors = survivors, shock = shock, shortfall = shortfall)
  }
  predict <- function(p) {
    stock <- numbers(p)
    c(log(p[[1]] * stock$old[seen_n]), log(p[2 + seen_r]), log(stock$shock[shocks]),
      100 * stock$shortfall)
  }
  ratios <- c(f = "f_fref", abundance = "abundance_ratio")[names(references)]
  derive <- function(p) {
    stock <- numbers(p)
    total <- stock$young + stock$old[1:cohorts]
    f <- pmax(log(total / stock$survivors) - mortality[1:cohorts], 0) * (catch[1:cohorts] > 0)
    quantities <- list(
      postrecruits = stock$old[1:n], recruits = stock$young, abundance = total, f = f
    )
    if (cohorts == n) quantities$postrecruits_forecast <- stock$old[n + 1]
    if (!is.null(mean_weights)) {
      quantities$biomass <- (stock$young * mean_weights[[1]][1:cohorts] +
        stock$old[1:cohorts] * mean_weights[[2]][1:cohorts])
    }
    for (name in names(references)) {
      reference <- references[[name]]$value
      if (is.null(reference)) {
        reference <- sum(references[[name]]$weights * quantities[[name]])
        quantities[[paste0(name, "_ref")]] <- reference
      }
      quantities[[ratios[[name]]]] <- quantities[[name]] / reference
    }
    quantities
  }
  problem <- likelihood_problem(parameters, observed, predict, derive)

  filled <- function(index) replace(index, is.na(index), exp(mean(log(index), na.rm = TRUE)))
  starts <- lapply(c(0.02, 0.2, 0.6), function(harvest_rate) {
    q <- harvest_rate * min((filled(recruits) + filled(postrecruits)) / catch)
    log(c(q, filled(postrecruits)[1], filled(recruits)[1:cohorts], rep(1, length(shocks)), 0.3))
  })
  years <- list(postrecruits = year, recruits = year[1:cohorts], abundance = year[1:cohorts],
                f = year[1:cohorts])
  if (!is.null(mean_weights)) years$biomass <- year[1:cohorts]
  years[ratios] <- list(year[1:cohorts])
  assess_likelihood(problem, starts, years, "q", c("abundance", "f"), names(years), options)
}
