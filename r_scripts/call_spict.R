# Fits SPiCT to an input list, and returns its results in our terms.
call_spict <- function(inp, extra, year, labels, quantities, level, jitter) {
  checked <- spict::check.inp(inp, verbose = FALSE)
  for (name in c("logK", "logm", "logq")[jitter > 0]) {
    inp$ini[[name]] <- checked$ini[[name]] + rnorm(length(checked$ini[[name]]), 0, jitter)
  }
  known <- names(checked$priors)
  unknown <- setdiff(names(extra$priors), known)
  if (length(unknown)) stop("SPiCT has no prior '", unknown[1], "', and would ignore it")
  fit <- spict::fit.spict(utils::modifyList(inp, extra), verbose = FALSE)
  if (is.null(fit$value)) stop("SPiCT gave no standard errors: ", fit$opt$message)
  z <- qnorm(0.5 + level / 2) * c(0, -1, 1)
  logged <- function(name) spict::get.par(name, fit)[, c("est", "sd"), drop = FALSE]
  limits <- function(rows) exp(rows[, 1] + cbind(0, rows[, 2] %o% z[-1]))
  scalar <- function(name, row = 1) limits(logged(name))[row, ]
  frame <- function(year, values) {
    data.frame(year = year, estimate = values[, 1], lower = values[, 2], upper = values[, 3])
  }
  time <- fit$inp$time
  starts <- c(year, max(year) + 1)
  at_start <- function(name) {
    frame(starts, limits(logged(name))[match(starts, round(time, 8)), , drop = FALSE])
  }
  # F changes within the year, so take the mean of its steps, and of their limits.
  over_year <- function(name) {
    values <- limits(logged(name))
    frame(year, t(vapply(year, function(y) colMeans(values[floor(time + 1e-8) == y, , drop = FALSE]), z)))
  }
  series <- list(biomass = at_start("logB"), b_bmsy = at_start("logBBmsy"),
                 f = over_year("logFs"), f_fmsy = over_year("logFFmsy"))
  latest <- function(name) unlist(utils::tail(series[[name]], 1)[-1])
  predicted <- split(exp(logged("logIpred")[, 1]), rep(seq_along(labels), fit$inp$nobsI))
  by_index <- function(stem, name) {
    values <- limits(logged(name))
    rows <- lapply(seq_len(nrow(values)), function(row) values[row, ])
    if (length(rows) != length(labels)) return(NULL)
    stats::setNames(rows, quantities[[stem]])
  }
  c(
    list(
      msy = scalar("logMSY"), bmsy = scalar("logBmsy"), fmsy = scalar("logFmsy"),
      r = scalar("logr"), k = scalar("logK"), b1_k = scalar("logbkfrac"),
      shape = if ("logn" %in% names(fit$par.fixed)) scalar("logn") else exp(fit$pl$logn),
      b_bmsy = latest("b_bmsy"), f_fmsy = latest("f_fmsy"), sigma_process = scalar("logsdb"),
      msy_stochastic = if (is.finite(scalar("logMSYs")[1])) scalar("logMSYs"),
      series = series,
      fitted = stats::setNames(Map(function(times, values) {
        data.frame(year = floor(times + 1e-8), estimate = values)
      }, fit$inp$timeI, predicted), labels),
      details = list(
        converged = fit$opt$convergence == 0, singular = !all(is.finite(fit$sd)),
        bmsy_k = scalar("logBmsyd")[1] / scalar("logK")[1],
        priors = Filter(function(prior) !is.list(prior) && prior[3] == 1, fit$inp$priors)
      )
    ),
    by_index("q", "logq"), by_index("sigma", "logsdi")
  )
}
