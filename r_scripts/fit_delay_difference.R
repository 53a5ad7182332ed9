# Posterior draws of the yearly delay-difference model, by JAGS, in chain order.
#
#   indices, priors, stated  as for fit_jags(); priors has msy, b1_k, m, steepness, sigma_recruits
#                            and catch_sigma
#   rho, recruit_weight      growth, with weights as shares of the asymptotic one
#   lag                      whole years from spawning to recruitment
#   weights                  year and value of any mean weights; priors then has winf, sigma_weight
fit_delay_difference <- function(year, catch, indices, priors, rho, recruit_weight, lag,
                                 weights = NULL, stated = list(), ...) {
  n <- length(year)
  text <- c(
    "h <- theta[at[1]]; M <- theta[at[2]]; sigma <- theta[at[3]]",
    # Yield and biomass over K, on a grid of F. A parabola through the best three gives MSY.
    "for (g in 1:length(grid)) {",
    "kept[g] <- exp(-M - grid[g])",
    "each[g] <- (kept[g] * (1 - rho) / (1 - kept[g]) + wr) / (1 - rho * kept[g])",
    "share[g] <- max((4 * h * each[g] / each[1] - (1 - h)) / (5 * h - 1), 0)",
    "yield[g] <- share[g] * grid[g] / (M + grid[g]) * (1 - kept[g])",
    "}",
    "ranked <- order(yield)",
    "top <- min(max(ranked[length(grid)], 3), length(grid) - 1)",
    "off <- (yield[top + 1] - yield[top - 1]) / max(2 * yield[top] - yield[top - 1] - yield[top + 1], 1e-12) / 2",
    "Fmsy <- grid[top] * pow(grid[3] / grid[2], max(min(off, 1), -1))",
    "s <- exp(-M - Fmsy)",
    "best <- (4 * h * (s * (1 - rho) / (1 - s) + wr) / (1 - rho * s) / each[1] - (1 - h)) / (5 * h - 1)",
    "Share <- Fmsy / (M + Fmsy) * (1 - s)",
    "K <- theta[at[4]] / (best * Share); Bmsy <- best * K",
    "s1 <- exp(-M - Fmsy * max(1 - theta[at[5]], 0) / (1 - best))",
    "B[1] <- theta[at[5]] * K",
    "N[1] <- B[1] * (1 - rho * s1) / (s1 * (1 - rho) + wr * (1 - s1))",
    "for (t in 1:n) {",
    # The true catch has lognormal error, and F follows from it by Baranov's equation.
    "taken[t] ~ dnorm(0, pow(theta[at[8]], -2))",
    "rate[t] <- catch[t] * exp(taken[t]) / B[t]",
    "f[t, 1] <- -log(1 - min(rate[t] * exp(M / 2), 0.99))",
    "for (j in 1:6) { f[t, j + 1] <- min(rate[t] * (M + f[t, j]) / (1 - exp(-M - f[t, j])), 6) }",
    "F[t] <- f[t, 7]; alive[t] <- exp(-M - F[t])",
    "possible[t] ~ dbern(max(step(1 - rate[t]), 1e-30))",
    "deviation[t] ~ dnorm(-sigma^2 / 2, pow(sigma, -2))",
    "S[t] <- B[max(t + 1 - lag, 1)] / K",
    "R[t] <- K / each[1] * 4 * h * S[t] / (1 - h + (5 * h - 1) * S[t]) * exp(deviation[t])",
    "N[t + 1] <- alive[t] * N[t] + R[t]",
    "B[t + 1] <- alive[t] * ((1 - rho) * N[t] + rho * B[t]) + wr * R[t]",
    "}",
    if (length(weights)) c(
      "for (i in 1:length(weighed)) {",
      "weight[i] ~ dlnorm(log(theta[at[6]] * B[weighed[i]] / N[weighed[i]]), pow(theta[at[7]], -2))",
      "}"
    )
  )
  own <- c("steepness", "m", "sigma_recruits", "msy", "b1_k", "winf", "sigma_weight", "catch_sigma")
  data <- list(
    n = n, catch = catch, possible = rep(1, n), rho = rho, wr = recruit_weight, lag = lag,
    grid = c(0, exp(seq(log(0.004), log(24), length.out = 45))), at = match(own, names(priors))
  )
  if (length(weights)) data <- c(data, list(weighed = weights$year - year[1] + 1, weight = weights$value))
  kept <- sample_jags(text, data, year, indices, priors, stated, c(msy = 2 * max(catch)), 10 * max(catch),
                      function() list(deviation = rnorm(n, 0, 0.05)), c("K", "N", "R", "each"), ...)
  k <- kept$K[[1]]
  back <- seq_len(lag - 1)
  list(
    draws = c(kept$parameters, list(k = k, recruits_at_k = k / kept$each[[1]], bmsy = kept$Bmsy[[1]], fmsy = kept$Fmsy[[1]])),
    biomass = kept$B, f = kept$F,
    totals = list(recruit_biomass = lapply(kept$R, `*`, recruit_weight)),
    state = c(list(numbers = kept$N[[n + 1]]),
              stats::setNames(kept$B[pmax(n + 1 - back, 1)], sprintf("biomass %d back", back)))
  )
}
