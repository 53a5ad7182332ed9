# Posterior draws of the state-space production model, by JAGS, in chain order.
#
#   indices  as for fit_production(), and each has a multiplier a year; one whose sd is a multiple
#            of another's has that one's sigma, and names the multiple in `ratio`
#   priors   by parameter, beginning with two of r, msy and k, then b1_k or b1_bmsy, and
#            shape: see jags_prior()
fit_jags <- function(year, catch, indices, priors, predators = list(), covariates = list(),
                     chains = 4, draws = 1000, tune = 10000, thin = 50) {
  n <- length(year)
  wanted <- names(priors)
  priors$one <- list(fixed = 1)
  slot <- function(names) match(names, names(priors), nomatch = length(priors))
  label <- function(stem, items) sprintf("%s_%s", stem, names(items))
  seen <- do.call(rbind, unname(lapply(indices, function(index) {
    data.frame(
      y = log(index$value), at = index$year - year[1] + 1, timing = index$timing,
      se = if (is.null(index$se)) 0 else index$se, factor = index$multiplier,
      q = slot(index$q), sd = slot(index$sigma), ratio = slot(c(index$ratio, "one")[1])
    )
  })))
  seen$after <- seen$at + (seen$timing > 0)

  k <- max(c(priors$k$median, priors$k$mean, 6 * max(catch)))
  if (!is.null(priors$k$fixed)) k <- priors$k$fixed
  starts <- rep(NA_real_, length(priors))
  if (wanted[2] == "k") starts[2] <- k
  starts[seen$q] <- exp(ave(seen$y, seen$q)) / (k / 2)
  made <- Map(jags_prior, priors, seq_along(priors), startsWith(names(priors), "effect_"), starts)

  data <- c(as.list(seen), list(
    n = n, catch = catch, process_sd = slot("sigma_process"),
    prior = t(vapply(made, function(prior) prior$numbers, numeric(5)))
  ))
  columns <- function(items, part) vapply(items, function(item) item[[part]], numeric(n))
  if (length(predators)) {
    responses <- vapply(predators, function(predator) predator$response, "")
    data <- c(data, list(
      predators = length(predators), hunter = columns(predators, "biomass"),
      vmax = slot(label("vmax", predators)), half = slot(label("half_saturation", predators)),
      saturates = as.numeric(responses != "linear"), power = 1 + (responses == "holling-3"),
      predation_sd = slot("sigma_predation")
    ))
    diet_years <- lapply(predators, function(predator) predator$diet_year)
    if (length(unlist(diet_years))) {
      data$diet <- log(unlist(lapply(predators, function(predator) predator$diet_ration)))
      data$diet_at <- unlist(diet_years) - year[1] + 1
      data$diet_of <- rep(seq_along(predators), lengths(diet_years))
    }
  }
  if (length(covariates)) {
    data <- c(data, list(
      covariates = length(covariates), effect = slot(label("effect", covariates)),
      driver = scale(columns(covariates, "value"), scale = FALSE)[, , drop = FALSE],
      on_r = as.numeric(vapply(covariates, function(covariate) covariate$acts_on == "r", NA))
    ))
  }
  text <- jags_model_text(
    vapply(made, function(prior) prior$text, ""), wanted[1:2], wanted[3] == "b1_bmsy",
    identical(as.double(priors$shape$fixed), 1), length(predators) > 0, !is.null(data[["diet"]]),
    length(covariates) > 0
  )
  inits <- lapply(seq_len(chains), function(chain) {
    start <- list(
      raw = vapply(made, function(prior) as.double(prior$start), 0, USE.NAMES = FALSE),
      state = rep(rnorm(1, 0, 0.2), n),
      .RNG.name = "base::Mersenne-Twister", .RNG.seed = sample.int(1e9, 1)
    )
    start$raw <- start$raw[seq_len(max(which(!is.na(start$raw))))]
    # Start with little predation: a stock that is eaten to the floor is slow to leave it.
    if (length(predators)) start$hunger <- rep(-2, n)
    start
  })
  source <- textConnection(text)
  on.exit(close(source))
  model <- rjags::jags.model(source, data, inits, chains, n.adapt = tune %/% 2, quiet = TRUE)
  stats::update(model, tune - tune %/% 2, progress.bar = "none")
  kept <- rjags::jags.samples(model, c("theta", "P", "O", "MSY", "Bmsy", "share"), draws * thin,
                              thin, progress.bar = "none")
  by_row <- function(values) lapply(seq_len(dim(values)[1]), function(row) c(values[row, , ]))
  parameters <- stats::setNames(by_row(kept$theta)[seq_along(wanted)], wanted)
  parameters$msy <- c(kept$MSY)
  parameters$bmsy <- c(kept$Bmsy)
  if (is.null(parameters[["k"]])) parameters$k <- parameters$bmsy / c(kept$share)
  parameters$fmsy <- parameters$msy / parameters$bmsy
  parameters$r <- parameters$fmsy * parameters$shape
  list(draws = parameters, b_bmsy = by_row(kept$P), predation = by_row(kept$O))
}
