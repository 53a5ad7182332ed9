# Estimates, intervals, and the evidence on whether the data identify the fit.
#   years       for each quantity that is a series, its years
#   must_close  parameters whose profile intervals have to close
#   headlines   quantities that have to be known within limits
#   latest      series whose last value is also an estimate
assess_likelihood <- function(problem, starts, years, must_close, headlines, latest, options) {
  options <- utils::modifyList(list(
    uncertainty = "bootstrap", level = 0.95, replicates = 200, bootstrap = "residual",
    interval = "percentile", inflate_residuals = TRUE, jitter = 0
  ), options)
  parameters <- problem$parameters
  starts <- lapply(starts, function(x) x + rnorm(length(x), 0, options$jitter))
  found <- global_optimum(problem, starts, union(must_close, headlines))
  best <- found$optima[[1]]
  quantities <- problem$quantities(best$x)
  owner <- rep(names(quantities), lengths(quantities))
  element <- sequence(lengths(quantities))
  estimates <- unlist(quantities, use.names = FALSE)
  shown <- setdiff(names(quantities), parameters$name[!parameters$reported])
  covariance <- fit_covariance(problem, best)
  side <- function(x) {
    near <- 1e-5 * (parameters$upper - parameters$lower)
    ((x > parameters$upper - near) - (x < parameters$lower + near)) * !parameters$may_rest
  }

  z <- qnorm(0.5 + options$level / 2)
  limits <- matrix(NA_real_, length(estimates), 2)
  replicates <- kept <- list()
  draws <- NULL
  notes <- character()
  if (options$uncertainty == "bootstrap") {
    replicates <- bootstrap_fits(problem, best, options)
    kept <- Filter(function(fit) fit$converged, replicates)
    if (length(kept) >= 10) {
      flat <- function(fit) unlist(problem$quantities(fit$x), use.names = FALSE)
      draws <- vapply(kept, flat, estimates)
      limits <- bootstrap_limits(draws, estimates, options)
    }
  } else if (options$uncertainty == "profile") {
    for (row in which(owner %in% shown)) {
      limits[row, ] <- profile_interval(problem, found$optima, owner[row], element[row], z)$limits
    }
  } else if (options$uncertainty == "hessian" && is.null(covariance)) {
    notes <- "There are no intervals, as the Hessian is not positive definite."
  } else if (options$uncertainty == "hessian") {
    signed <- c(parameters$name[!parameters$logged], "msy_after_predation")
    limits <- delta_limits(problem, best, covariance, !owner %in% signed, z)
  }

  last_row <- function(name) max(which(owner == name))
  scalars <- sapply(c(setdiff(shown, names(years)), latest), last_row)
  headlines <- headlines[estimates[scalars[headlines]] > 0]
  rivals <- Filter(function(fit) fit$converged && fit$value < best$value + 1.92, found$optima)
  sides <- stats::setNames(side(best$x), parameters$name)
  r_k <- match(c("r", "k"), parameters$name)
  observed <- problem$observed
  n <- nrow(observed)
  terms <- problem$terms(best$x)
  y <- log(observed$value)
  visible <- split(1:n, factor(observed$series, unique(observed$series[observed$reported])))
  c(
    lapply(scalars, function(row) c(estimates[row], limits[row, ])),
    list(
      nll = -sum(dnorm(y, terms[n + 1:n], exp(terms[1:n]), log = TRUE)),
      series = sapply(names(years), simplify = FALSE, function(name) {
        rows <- owner == name
        data.frame(
          year = years[[name]], estimate = estimates[rows],
          lower = limits[rows, 1], upper = limits[rows, 2]
        )
      }),
      fitted = lapply(visible, function(at) {
        data.frame(year = observed$year[at], estimate = exp(terms[n + at]))
      }),
      residuals = lapply(visible, function(at) (y[at] - terms[n + at]) / exp(terms[at])),
      draws = if (!is.null(draws)) lapply(scalars, function(row) draws[row, ]),
      notes = notes,
      size = list(
        parameters = length(problem$free), observations = n,
        comparable = all(observed$reported, is.na(parameters$median), is.na(parameters$mean))
      ),
      evidence = list(
        converged = best$converged, exhausted = terms[2 * n + 1] > 0,
        singular = is.null(covariance),
        on_bounds = as.list(ifelse(sides[sides != 0] > 0, "upper", "lower")),
        open_profiles = Filter(function(name) !found$profiles[[name]]$closed, must_close),
        intervals = lapply(found$profiles[headlines], function(profile) profile$limits),
        optima = sapply(headlines, simplify = FALSE, function(name) {
          vapply(rivals, function(fit) utils::tail(problem$quantities(fit$x)[[name]], 1), 0)
        }),
        r_k_correlation = if (is.null(covariance) || anyNA(r_k)) NA else {
          covariance[r_k[1], r_k[2]] / sqrt(prod(diag(covariance)[r_k]))
        },
        replicates = length(replicates), failed_replicates = length(replicates) - length(kept),
        bounded_replicates = sum(vapply(kept, function(fit) any(side(fit$x) != 0), NA))
      )
    )
  )
}
