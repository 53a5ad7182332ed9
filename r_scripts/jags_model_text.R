# The state-space production model in the BUGS language. P is B/Bmsy.
jags_model_text <- function(first_two, by_b1_bmsy, fox, predators, diets, covariates) {
  c(
    "m <- theta[4]",
    if (fox) "share <- exp(-1)" else "share <- pow(m, 1 / (1 - m))",
    switch(first_two[1], r = "Fmsy <- theta[1] / m", fmsy = "Fmsy <- theta[1]", msy = "Fmsy <- theta[1] / Bmsy"),
    if (first_two[2] == "k") "Bmsy <- theta[2] * share" else "Bmsy <- theta[2] / Fmsy",
    "MSY <- Fmsy * Bmsy; Share <- Fmsy; K <- Bmsy / share",
    "B <- P * Bmsy",
    if (by_b1_bmsy) "P[1] <- theta[3]" else "P[1] <- theta[3] / share",
    "for (t in 1:n) {",
    if (fox) {
      "surplus[t] <- MSY * P[t] * (1 - log(P[t]))"
    } else {
      "surplus[t] <- m * MSY * P[t] / (m - 1) * (1 - pow(P[t], m - 1) / m)"
    },
    if (covariates) c(
      "for (c in 1:covariates) { push[t, c] <- theta[effect[c]] * driver[t, c] }",
      "gain[t] <- surplus[t] * exp(inprod(push[t, ], on_r)) + inprod(push[t, ], 1 - on_r)"
    ) else "gain[t] <- surplus[t]",
    if (predators) c(
      "for (j in 1:predators) {",
      "ration[t, j] <- theta[vmax[j]] / (1 + saturates[j] * pow(theta[half[j]] / P[t], power[j]))",
      "}",
      "hunger[t] ~ dnorm(0, pow(theta[predation_sd], -2))",
      "O[t] <- inprod(ration[t, ], hunter[t, ]) * exp(hunger[t])"
    ) else "O[t] <- 0",
    "expected[t] <- log(max(P[t] + (gain[t] - catch[t] - O[t]) / Bmsy, 0.001))",
    "state[t] ~ dnorm(expected[t], pow(theta[process_sd], -2))",
    "P[t + 1] <- exp(state[t])",
    "F[t] <- catch[t] / (P[t] * Bmsy)",
    "}",
    if (diets) c(
      "for (d in 1:length(diet)) {",
      "diet[d] ~ dnorm(log(ration[diet_at[d], diet_of[d]]), pow(theta[predation_sd], -2))",
      "}"
    )
  )
}
