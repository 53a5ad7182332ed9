# Fits MQMF's production model from several starts, and returns its results in our terms.
call_mqmf <- function(year, catch, cpue, label, schaefer, estimate_b1, replicates, level,
                      jitter, extra) {
  # MQMF never lets biomass fall below 40, so work in units that make that negligible.
  unit <- mean(catch) / 1e5
  fish <- cbind(year = year, catch = catch / unit, cpue = cpue)
  starts <- expand.grid(r = c(0.1, 0.3, 0.8), k = c(8, 20, 60) * 1e5, b1_k = c(0.5, 1))
  fits <- lapply(seq_len(nrow(starts)), function(row) {
    start <- with(starts[row, ], log(c(r, k, if (estimate_b1) b1_k * k, 0.25)))
    start <- start + rnorm(length(start), 0, jitter)
    suppressWarnings(do.call(MQMF::fitSPM, c(list(start, fish, schaefer), extra)))
  })
  best <- fits[[which.min(vapply(fits, function(fit) fit$minimum, 0))]]

  n <- length(year)
  seen <- !is.na(cpue)
  shape <- if (schaefer) 2 else 1
  quantities <- function(logs) {
    model <- MQMF::spm(logs, fish, schaefer)
    p <- model$parameters
    biomass <- model$outmat[, "ModelB"] * unit
    bmsy <- p[["K"]] * unit * if (schaefer) 0.5 else exp(-1)
    fmsy <- model$msy * unit / bmsy
    f <- catch / biomass[1:n]
    list(
      r = p[["r"]], k = p[["K"]] * unit, b1_k = biomass[1] / unit / p[["K"]], q = p[["q"]] / unit,
      msy = model$msy * unit, bmsy = bmsy, fmsy = fmsy,
      biomass = biomass, b_bmsy = biomass / bmsy, f = f, f_fmsy = f / fmsy
    )
  }
  estimates <- quantities(best$estimate)
  drawn <- list()
  if (replicates) {
    table <- suppressWarnings(MQMF::spmboot(best$estimate, fish, replicates, schaefer))$bootpar
    drawn <- lapply(seq_len(replicates), function(i) {
      quantities(log(table[i, seq_along(best$estimate)]))
    })
  }
  with_limits <- function(name) {
    values <- matrix(as.double(unlist(lapply(drawn, `[[`, name))), length(estimates[[name]]))
    limits <- apply(values, 1, quantile, 0.5 + c(-1, 1) * level / 2, na.rm = TRUE)
    cbind(estimate = estimates[[name]], lower = limits[1, ], upper = limits[2, ])
  }
  tables <- sapply(names(estimates), with_limits, simplify = FALSE)
  yearly <- c("biomass", "b_bmsy", "f", "f_fmsy")
  expected <- estimates$q * estimates$biomass[1:n][seen]
  sigma <- exp(utils::tail(best$estimate, 1))
  # Its Fox model is too noisy for the tiny steps of nlm's own Hessian.
  nll <- function(x) MQMF::negLL(x, MQMF::simpspm, log(cpue), indat = fish, schaefer = schaefer)
  covariance <- tryCatch(chol2inv(chol(optimHess(best$estimate, nll))), error = function(error) NULL)
  structure(r_object = list(fit = best, fish = fish, catch_unit = unit), c(
    lapply(tables[setdiff(names(tables), c("biomass", "f"))], function(table) table[nrow(table), ]),
    list(
      shape = shape, sigma = sigma,
      nll = -sum(dnorm(log(cpue[seen]), log(expected), sigma, log = TRUE)),
      series = lapply(tables[yearly], function(table) {
        data.frame(year = year[1] - 1 + seq_len(nrow(table)), table)
      }),
      fitted = stats::setNames(list(data.frame(year = year[seen], estimate = expected)), label),
      details = list(
        converged = best$code <= 3, exhausted = min(estimates$biomass) <= 40.001 * unit,
        singular = is.null(covariance) || max(diag(covariance)[1:2]) > 2
      )
    )
  ))
}
