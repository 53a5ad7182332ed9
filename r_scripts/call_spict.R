# Fits SPiCT to an input list, and returns its results in our terms.
#   rules  each as for spict_advice()
call_spict <- function(inp, extra, year, quantities, level, jitter, rules) {
  checked <- spict::check.inp(inp, verbose = FALSE)
  for (name in intersect(c("logK", "logm", "logq"), names(checked$ini))[jitter > 0]) {
    inp$ini[[name]] <- checked$ini[[name]] + rnorm(length(checked$ini[[name]]), 0, jitter)
  }
  # SPiCT ignores what it does not know.
  known <- list(option = names(checked), prior = names(checked$priors),
                parameter = c(names(checked$ini), "logr", "logbkfrac", "logalpha", "logbeta"))
  given <- list(option = names(extra), prior = names(extra$priors),
                parameter = c(names(extra$ini), names(extra$phases)))
  for (kind in names(known)) {
    unknown <- setdiff(given[[kind]], c(known[[kind]], "phases", "catchunit"))
    if (length(unknown)) stop("SPiCT has no ", kind, " '", unknown[1], "', and would ignore it")
  }
  data <- intersect(names(extra), c("obsC", "timeC", "dtc", "obsI", "timeI", "obsE", "timeE", "dte"))
  if (length(data)) stop("'", data[1], "' comes from the stock, and cannot be a package option")
  priors <- replace(inp$priors, names(extra$priors), extra$priors)
  inp <- replace(utils::modifyList(inp, extra), "priors", list(priors))
  fit <- spict::fit.spict(inp, verbose = FALSE)
  if (is.null(fit$value)) stop("SPiCT gave no standard errors: ", fit$opt$message)

  z <- qnorm(0.5 + level / 2) * c(0, -1, 1)
  logged <- function(name) spict::get.par(name, fit)[, c("est", "sd"), drop = FALSE]
  if (nrow(logged("logMSY")) > 1 || isTRUE(fit$inp$timevaryinggrowth) || isTRUE(fit$inp$logmcovflag)) {
    stop("with these options MSY changes over time, which we cannot report")
  }
  limits <- function(rows) exp(rows[, 1] + cbind(0, rows[, 2] %o% z[-1]))
  scalar <- function(name) {
    if (name %in% c(names(fit$par.fixed), names(fit$value))) limits(logged(name))[1, ]
    else exp(fit$pl[[name]][1])
  }
  finite <- function(name) if (is.finite(scalar(name)[1]) && scalar(name)[1] > 0) scalar(name)
  frame <- function(year, values) {
    data.frame(year = year, estimate = values[, 1], lower = values[, 2], upper = values[, 3])
  }
  time <- fit$inp$time
  starts <- c(year, max(year) + 1)
  at <- vapply(starts, function(start) which.min(abs(time - start)), 0L)
  at_start <- function(name) frame(starts, limits(logged(name))[at, , drop = FALSE])
  # F changes within the year, so take the mean of its steps, and of their limits.
  over_year <- function(name) {
    values <- limits(logged(name))
    frame(year, t(vapply(year, function(y) colMeans(values[floor(time + 1e-8) == y, , drop = FALSE]), z)))
  }
  series <- list(biomass = at_start("logB"), b_bmsy = at_start("logBBmsy"),
                 f = over_year("logFnotS"), f_fmsy = over_year("logFFmsynotS"))
  latest <- function(name) unlist(utils::tail(series[[name]], 1)[-1])
  count <- length(quantities$q)
  by_index <- function(stem, name, map) {
    if (!count) return(NULL)
    values <- if (name %in% names(fit$par.fixed)) limits(logged(name)) else cbind(exp(fit$pl[[name]]))
    stats::setNames(lapply(map, function(row) values[row, ]), quantities[[stem]])
  }
  active <- function(prior) if (is.list(prior)) any(vapply(prior, active, NA)) else prior[3] == 1
  converged <- fit$opt$convergence == 0
  singular <- !all(is.finite(fit$sd))
  one_step <- if (converged) try(spict::calc.osa.resid(fit)$osar, silent = TRUE)
  effort <- fit$inp$nobsE > 0
  structure(r_object = fit, c(
    list(
      msy = scalar("logMSY"), bmsy = scalar("logBmsy"), fmsy = scalar("logFmsy"),
      r = scalar("logr"), k = scalar("logK"), b1_k = scalar("logbkfrac"), shape = scalar("logn"),
      b_bmsy = latest("b_bmsy"), f_fmsy = latest("f_fmsy"), sigma_process = scalar("logsdb"),
      f_sigma = scalar("logsdf"), catch_sigma = scalar("logsdc"),
      effort_q = if (effort) scalar("logqf"), effort_sigma = if (effort) scalar("logsde"),
      msy_stochastic = finite("logMSYs"), objective = fit$opt$objective,
      series = series,
      predicted = if (count) unname(split(exp(logged("logIpred")[, 1]), rep(seq_len(count), fit$inp$nobsI))) else list(),
      surprises = if (is.list(one_step)) {
        c(list(one_step$logCpres), if (effort) list(one_step$logEpres), one_step$logIpres[seq_len(count)])
      } else list(),
      details = list(
        converged = converged && !singular, singular = singular,
        bmsy_k = scalar("logBmsyd")[1] / scalar("logK")[1],
        priors = Filter(active, fit$inp$priors)
      ),
      advice = if (converged && !singular) lapply(rules, function(rule) c(list(), spict_advice(fit, rule))) else list()
    ),
    by_index("q", "logq", fit$inp$mapq), by_index("sigma", "logsdi", fit$inp$mapsdi)
  ))
}
