# Joins a model in the BUGS language to its priors, indices and stated knowledge, and samples it.
# Each variable comes back as a list of its elements' draws, in chain order.
#
#   text     it reads theta, in the order of priors, and defines B, F, K, Bmsy and Fmsy
#   starts   for some of the parameters, by name; `biomass` is a guess, to start each q from
#   states   a function that gives starting values for the model's own random variables
sample_jags <- function(text, data, year, indices, priors, stated, starts, biomass, states, watched,
                        chains = 4, draws = 1000, tune = 10000, thin = 50) {
  wanted <- names(priors)
  priors$one <- list(fixed = 1)
  slot <- function(names) match(names, names(priors), nomatch = length(priors))
  seen <- do.call(rbind, unname(lapply(indices, function(index) {
    data.frame(
      y = log(index$value), when = index$year - year[1] + 1, timing = index$timing,
      se = if (is.null(index$se)) 0 else index$se, factor = index$multiplier,
      q = slot(index$q), sd = slot(index$sigma), ratio = slot(c(index$ratio, "one")[1]),
      exponent = slot(c(index$power, "one")[1])
    )
  })))
  seen$after <- seen$when + (seen$timing > 0)
  bent <- any(seen$exponent != slot("one"))
  if (!bent) seen$exponent <- NULL
  first <- unname(starts[names(priors)])
  first[seen$q] <- exp(ave(seen$y, seen$q)) / biomass
  made <- Map(jags_prior, priors, seq_along(priors), startsWith(names(priors), "effect_"), first)
  data <- c(data, as.list(seen), list(prior = t(vapply(made, function(prior) prior$numbers, numeric(5)))))

  forms <- c(b_bmsy = "B[told_at[#]] / Bmsy", f_fmsy = "F[told_at[#]] / Fmsy", fmsy = "Share")
  told <- vapply(seq_along(stated), function(i) {
    gsub("#", i, sprintf("told[#] ~ dnorm(log(%s), pow(told_sd[#], -2))", forms[[stated[[i]]$quantity]]))
  }, "")
  if (length(stated)) {
    part <- function(read) vapply(stated, read, 0)
    data$told <- part(function(known) log(known$median))
    data$told_sd <- part(function(known) known$log_sd)
    if (any(grepl("told_at", told))) data$told_at <- part(function(known) c(known$of, year[1])[1] - year[1] + 1)
  }
  source <- textConnection(c(
    "model {", vapply(made, function(prior) prior$text, ""), text, told,
    "for (i in 1:length(y)) {",
    "size[i] <- (1 - timing[i]) * B[when[i]] + timing[i] * B[after[i]]",
    paste("seen[i] <- theta[q[i]] *", if (bent) "K * pow(size[i] / K, theta[exponent[i]])" else "size[i]"),
    "y[i] ~ dnorm(log(seen[i]), 1 / (se[i]^2 + (factor[i] * theta[sd[i]] * theta[ratio[i]])^2))",
    "}", "}"
  ))
  on.exit(close(source))
  raw <- vapply(made, function(prior) as.double(prior$start), 0, USE.NAMES = FALSE)
  inits <- lapply(seq_len(chains), function(chain) {
    c(list(raw = raw[seq_len(max(which(!is.na(raw))))]), states(),
      list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = sample.int(1e9, 1)))
  })
  model <- rjags::jags.model(source, data, inits, chains, n.adapt = tune %/% 2, quiet = TRUE)
  stats::update(model, tune - tune %/% 2, progress.bar = "none")
  kept <- rjags::jags.samples(model, c("theta", "B", "F", "Bmsy", "Fmsy", watched), draws * thin,
                              thin, progress.bar = "none")
  kept <- lapply(kept, function(values) lapply(seq_len(dim(values)[1]), function(row) c(values[row, , ])))
  c(kept, list(parameters = stats::setNames(kept$theta[seq_along(wanted)], wanted)))
}
