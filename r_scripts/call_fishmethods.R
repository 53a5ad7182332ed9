# Fits fishmethods' catchsurvey, checks its optimiser, and returns its results in our terms.
call_fishmethods <- function(year, catch, recruits, postrecruits, natural_mortality, catch_timing,
                             recruit_catchability, recruit_fit_weight, level, jitter, extra) {
  # It bounds indices at 1 and q at 1. Change units, by powers of ten, so that neither binds.
  # Not if the user gives starts or bounds: those are for the package as it is.
  rescaling <- !any(c("initial", "uprn") %in% names(extra))
  unit_of <- function(size) if (rescaling) 10^floor(log10(size)) else 1
  index_unit <- unit_of(min(recruits, postrecruits, na.rm = TRUE) / 100)
  total <- (recruits / recruit_catchability + postrecruits) / index_unit
  catch_unit <- unit_of(max(catch / total, na.rm = TRUE))
  young <- recruits / index_unit
  old <- postrecruits / index_unit
  outcome <- objective <- NULL
  catchsurvey <- with_own_functions(
    fishmethods::catchsurvey,
    optim = function(par, fn, ...) {
      objective <<- fn
      outcome <<- stats::optim(par, fn, ...)
    },
    solve = function(...) NULL,  # the inverse is never used, but can stop the fit
    Z = NULL  # else it is written to the global environment
  )
  arguments <- list(
    year = year, catch = catch / catch_unit, recr = young, post = old, M = natural_mortality,
    T = catch_timing, phi = recruit_catchability, w = sqrt(recruit_fit_weight), graph = FALSE,
    initial = c(mean(young, na.rm = TRUE), mean(old, na.rm = TRUE),
                0.5 * min(total * catch_unit / catch, na.rm = TRUE)),
    uprn = 20 * max(young, old, na.rm = TRUE)
  )
  arguments$initial <- arguments$initial * exp(rnorm(3, 0, jitter))
  arguments <- utils::modifyList(arguments, extra)
  own <- do.call(catchsurvey, arguments)

  # Its own tables are left from its last step of the Hessian, so read them again at the optimum.
  n <- length(year)
  quantities <- function(x) {
    objective(x)
    state <- environment(objective)
    q <- x[n + 1] / catch_unit
    r <- state$rest / (q * recruit_catchability)
    p <- state$nest / q
    list(q = q * index_unit, postrecruits = p, recruits = r, abundance = r + p[-n],
         f = -log(p[-1] / (r + p[-n])) - natural_mortality)
  }
  x <- outcome$par
  if (x[n + 1] <= 0) {
    return(list(q = 0, sum_of_squares = outcome$value, notes = "With q at 0 there is no abundance.",
                details = list(on_bound = TRUE, shortfall = 0)))
  }
  slopes <- function(f) {
    sapply(seq_along(x), function(j) {
      step <- replace(0 * x, j, 1e-5 * max(x[j], 1e-6))
      (f(x + step) - f(x - step)) / (2 * step[j])
    })
  }
  seen <- list(postrecruits = which(!is.na(old)), recruits = which(!is.na(young[-n])))
  variance <- outcome$value / (length(unlist(seen)) - length(x))
  hessian <- optimHess(x, objective, control = list(parscale = pmax(x, 1e-6), ndeps = 1e-4 + 0 * x))
  inverse <- tryCatch(chol2inv(chol(hessian)), error = function(error) NULL)
  gradient <- slopes(objective)
  estimates <- quantities(x)
  flat <- unlist(estimates)
  margin <- NA
  if (!is.null(inverse)) {
    jacobian <- slopes(function(x) unlist(quantities(x)))
    margin <- qnorm(0.5 + level / 2) * sqrt(rowSums(jacobian %*% inverse * jacobian) * 2 * variance)
  }
  factor <- exp(pmin(margin / pmax(abs(flat), 1e-300), 200))
  rows <- data.frame(estimate = flat, lower = pmin(flat / factor, flat * factor),
                     upper = pmax(flat / factor, flat * factor))
  tables <- split(rows, rep(names(estimates), lengths(estimates)))
  indices <- list(postrecruits = estimates$postrecruits * estimates$q,
                  recruits = estimates$recruits * estimates$q * recruit_catchability)
  structure(r_object = own, list(
    q = unlist(tables$q), postrecruits = unlist(tables$postrecruits[n, ]),
    sum_of_squares = outcome$value,
    series = lapply(tables[names(tables) != "q"], function(table) {
      data.frame(year = year[seq_len(nrow(table))], table)
    }),
    fitted = Map(function(at, values) data.frame(year = year[at], estimate = values[at]),
                 seen, indices),
    details = list(
      converged = outcome$convergence == 0, singular = is.null(inverse),
      on_bound = any(x[1:n] <= 1, x[1:n] >= arguments$uprn, x[n + 1] <= 0, x[n + 1] >= 1),
      # What one Newton step would take off the negative log likelihood.
      shortfall = if (is.null(inverse)) 0 else drop(gradient %*% inverse %*% gradient) / (4 * variance)
    )
  ))
}
