# A surplus-production model by maximum likelihood.
#
#   fit_production(year, catch, list(cpue = list(year = year, value = cpue)),
#                  settings = list(shape = list(fixed = 2)))
#
#   indices     each has year and value, and may have timing, se, and names for its q and sigma;
#               `power` names the power of B/K that it follows, if that is not 1
#   settings    by parameter; see parameter_row()
#   predators   each has biomass, and response: "linear", "holling-2" or "holling-3"
#   covariates  each has value, and acts_on: "biomass" or "r"; and may have a centre, if not its mean
#   stated      each has a quantity, the year that it is `of` if any, and its median and log_sd
#   options     on intervals; see assess_likelihood()
fit_production <- function(year, catch, indices, settings = list(), steps = 1,
                           predators = list(), covariates = list(), options = list(),
                           stated = list()) {
  n <- length(year)
  typical <- mean(catch)
  row <- function(name, ...) parameter_row(name, settings[[name]], ...)
  label <- function(stem, names) sprintf("%s_%s", stem, names)
  indices <- Map(function(index, name) {
    defaults <- list(timing = 0, se = 0, q = label("q", name), sigma = label("sigma", name))
    utils::modifyList(defaults, Filter(Negate(is.null), index))
  }, indices, names(indices))
  observed <- do.call(rbind, unname(Map(function(index, name) {
    data.frame(index[c("year", "value", "se", "q", "sigma")], series = name, weight = 1,
               reported = TRUE)
  }, indices, names(indices))))
  sees <- do.call(rbind, unname(lapply(indices, function(index) {
    index_weights(index$year - year[1], index$timing, n, steps)
  })))
  cells <- which(sees > 0, arr.ind = TRUE)
  look <- if (nrow(cells) == nrow(sees)) {
    picked <- cells[order(cells[, 1]), 2]
    function(biomass) biomass[picked]
  } else {
    function(biomass) drop(sees %*% biomass)
  }

  by_year <- function(items, part) t(vapply(items, function(item) item[[part]], numeric(n)))
  hunters <- by_year(predators, "biomass")
  responses <- vapply(predators, function(predator) predator$response, "")
  power <- match(responses, c("linear", "holling-2", "holling-3")) - 1
  drivers <- by_year(covariates, "value")
  drivers <- drivers - vapply(covariates, function(covariate) c(covariate$centre, mean(covariate$value))[1], 0)
  on_r <- vapply(covariates, function(covariate) covariate$acts_on == "r", NA)
  vmax <- label("vmax", names(predators))
  half <- label("half_saturation", names(predators))
  effect <- label("effect", names(covariates))

  rows <- list(
    row("r", 0.005, min(1 + steps, 25)), row("k", 0.02 * typical, 1e4 * typical),
    row("b1_k", 0.05, 2), row("shape", 0.2, 8)
  )
  for (p in seq_along(predators)) {
    unit <- typical / mean(hunters[p, ])
    rows <- c(rows, list(row(vmax[p], 1e-3 * unit, 100 * unit), if (power[p] > 0) {
      row(half[p], 0.05, 20)
    } else {
      parameter_row(half[p], list(fixed = 1), 1, 1, reported = FALSE)
    }))
  }
  for (e in seq_along(covariates)) {
    unit <- (if (on_r[e]) 1 else typical) / sqrt(mean((drivers[e, ] - mean(drivers[e, ]))^2))
    limit <- (if (on_r[e]) 3 else 20) * unit
    rows <- c(rows, list(row(effect[e], -limit, limit, logged = FALSE, unit = unit)))
  }
  own <- seq_along(rows)
  for (index in indices) {
    level <- exp(mean(log(index$value))) / typical
    rows <- c(rows, list(
      row(index$q, 1e-12 * level, 1e12 * level),
      row(index$sigma, 1e-4, 10, may_rest = any(index$se > 0))
    ))
  }
  powers <- vapply(indices, function(index) c(index$power, NA_character_)[1], "")
  rows <- c(rows, lapply(unname(powers[!is.na(powers)]), row, 0.02, 5, may_rest = TRUE))
  parameters <- do.call(rbind, rows)
  parameters <- parameters[!duplicated(parameters$name), ]
  q <- match(observed$q, parameters$name)
  exponent <- match(powers[match(observed$series, names(indices))], parameters$name)
  bent <- which(!is.na(exponent))

  bmsy <- function(p) p[[2]] * if (abs(p[[4]] - 1) < 1e-9) exp(-1) else p[[4]]^(1 / (1 - p[[4]]))
  last_own <- last_path <- NULL
  path <- function(p) {
    if (!identical(p[own], last_own)) {
      r <- rep(p[[1]], n)
      gain <- -catch
      if (length(effect)) {
        r <- r * exp(drop((p[effect] * on_r) %*% drivers))
        gain <- gain + drop((p[effect] * !on_r) %*% drivers)
      }
      last_own <<- p[own]
      last_path <<- production_path(
        r, p[[2]], p[[4]], p[[3]] * p[[2]], gain, steps, hunters * p[vmax],
        unname(p[half]) * bmsy(p), power
      )
    }
    last_path
  }
  predict <- function(p) {
    stock <- path(p)
    seen <- look(stock$biomass)
    seen[bent] <- p[[2]] * (seen[bent] / p[[2]])^p[exponent[bent]]
    c(log(p[q] * seen), 100 * stock$shortfall / typical,
      vapply(stated, function(known) {
        value <- derive(p)[[known$quantity]]
        log(value[if (length(value) > 1) known$of - year[1] + 1 else 1] / known$median) / known$log_sd
      }, 0))
  }
  derive <- function(p) {
    stock <- path(p)
    fmsy <- p[[1]] / p[[4]]
    biomass <- stock$biomass[1 + 0:n * steps]
    exposed <- .colMeans(stock$biomass[seq_len(n * steps)], steps, n)
    quantities <- list(
      msy = fmsy * bmsy(p), bmsy = bmsy(p), fmsy = fmsy, biomass = biomass,
      b_bmsy = biomass / bmsy(p), f = catch / exposed, f_fmsy = catch / exposed / fmsy
    )
    if (!length(predators)) return(quantities)
    eaten_at_bmsy <- sum(hunters[, n] * p[vmax] / (1 + (power > 0) * p[half]^power))
    c(quantities, list(
      msy_after_predation = quantities$msy - eaten_at_bmsy,
      z_zmsy = (catch + stock$eaten) / exposed / fmsy, predation = stock$eaten
    ))
  }
  problem <- likelihood_problem(parameters, observed, predict, derive)

  years <- list(biomass = c(year, year[n] + 1), b_bmsy = c(year, year[n] + 1), f = year,
                f_fmsy = year)
  if (length(predators)) years <- c(years, list(z_zmsy = year, predation = year))
  assess_likelihood(
    problem, production_starts(problem, typical, q, match(vmax, parameters$name)), years,
    must_close = c("r", "k", "shape", vmax), headlines = c("msy", "b_bmsy", "f_fmsy"),
    latest = intersect(c("b_bmsy", "f_fmsy", "z_zmsy"), names(years)), options = options
  )
}
