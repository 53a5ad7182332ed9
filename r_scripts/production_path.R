# Biomass at every time step of a Pella-Tomlinson model, with what predators ate each year.
#   r, gain   one a year; gain is what covariates add, less the catch
#   ration    predator x year: the most that each would eat
#   half      each predator's half-saturation biomass
#   power     each predator's response: 0 linear, 1 Holling II, 2 Holling III
production_path <- function(r, k, m, first, gain, steps, ration, half, power) {
  biomass <- numeric(length(gain) * steps + 1)
  eaten <- numeric(length(gain))
  b <- biomass[1] <- first
  least <- 1e-4 * k
  shortfall <- 0
  preyed_on <- length(power) > 0
  fox <- abs(m - 1) < 1e-12
  at <- 1
  for (year in seq_along(gain)) {
    for (step in 1:steps) {
      rate <- if (m == 2) 1 - b / k else if (fox) log(k / b) else {
        expm1((m - 1) * log(b / k)) / (1 - m)
      }
      change <- r[year] * b * rate + gain[year]
      if (preyed_on) {
        taken <- sum(ration[, year] / (1 + (power > 0) * (half / b)^power))
        eaten[year] <- eaten[year] + taken / steps
        change <- change - taken
      }
      b <- b + change / steps
      if (is.na(b) || b < least) {
        shortfall <- shortfall + least - b
        b <- least
      }
      at <- at + 1
      biomass[at] <- b
    }
  }
  list(biomass = biomass, eaten = eaten, shortfall = shortfall)
}
