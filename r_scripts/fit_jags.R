# Posterior draws of the state-space production model, by JAGS, in chain order.
#
#   indices  as for fit_production(), and each has a multiplier a year; one whose sd is a multiple
#            of another's has that one's sigma, and names the multiple in `ratio`
#   priors   by parameter, beginning with two of r (or fmsy), msy and k, then b1_k or b1_bmsy, and
#            shape: see jags_prior()
#   stated   as for fit_production()
#   ...      the length of the chains: see sample_jags()
fit_jags <- function(year, catch, indices, priors, predators = list(), covariates = list(),
                     stated = list(), ...) {
  n <- length(year)
  wanted <- names(priors)
  slot <- function(names) match(names, wanted, nomatch = length(wanted) + 1)  # that one is 1
  label <- function(stem, items) sprintf("%s_%s", stem, names(items))
  k <- max(c(priors$k$median, priors$k$mean, 6 * max(catch)))
  if (!is.null(priors$k$fixed)) k <- priors$k$fixed
  data <- list(n = n, catch = catch, process_sd = slot("sigma_process"))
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
      driver = columns(lapply(covariates, function(x) list(value = x$value - c(x$centre, mean(x$value))[1])), "value"),
      on_r = as.numeric(vapply(covariates, function(covariate) covariate$acts_on == "r", NA))
    ))
  }
  text <- jags_model_text(
    wanted[1:2], wanted[3] == "b1_bmsy",
    identical(as.double(priors$shape$fixed), 1), length(predators) > 0, !is.null(data[["diet"]]),
    length(covariates) > 0
  )
  # Start with little predation: a stock that is eaten to the floor is slow to leave it.
  states <- function() c(list(state = rep(rnorm(1, 0, 0.2), n)), if (length(predators)) list(hunger = rep(-2, n)))
  kept <- sample_jags(text, data, year, indices, priors, stated, c(k = k), k / 2, states, c("O", "share"), ...)
  draws <- utils::modifyList(kept$parameters, list(bmsy = kept$Bmsy[[1]], fmsy = kept$Fmsy[[1]]))
  draws$msy <- draws$bmsy * draws$fmsy
  draws$k <- draws$bmsy / kept$share[[1]]
  draws$r <- draws$fmsy * draws$shape
  list(draws = draws, biomass = kept$B, f = kept$F,
       totals = if (length(predators)) list(predation = kept$O) else list(), state = list())
}
