# Fits one of SAMtool's models, and returns its results in our terms.
#   ours   the arguments that our options stand for, over which `extra` wins
call_samtool <- function(name, data, extra, ours) {
  object <- openmse_data(data)
  is_production <- startsWith(name, "SP")
  slots <- c("Cat", "Ind", if (!is_production) c("Mort", "MaxAge", "vbLinf", "vbK", "vbt0", "L50", "wla", "wlb"))
  if (any(lacking <- is_empty(object, slots))) return(list(lacking = slots[lacking]))
  defaults <- as.list(formals(getExportedValue("SAMtool", sub("_Fox", "", name))))
  check_arguments(name, names(extra), names(defaults))
  arguments <- utils::modifyList(ours, extra)
  fit <- do.call(getExportedValue("SAMtool", name), c(list(x = 1, Data = object), arguments))
  if (is.character(fit@opt)) stop("its optimiser failed: ", fit@opt)
  if (!length(fit@MSY)) stop("it did not converge, so gives no reference points")

  report <- fit@TMB_report
  series <- list(biomass = fit@B, b_bmsy = fit@B_BMSY, f = fit@FMort, f_fmsy = fit@F_FMSY)
  last <- function(values) unname(utils::tail(values, 1))
  is_free <- function(parameter) parameter %in% names(fit@opt$par)
  # The place of each fitted index among ours, in which Ind is 0.
  places <- if (is.null(arguments$AddInd)) 0 else replace(arguments$AddInd, arguments$AddInd == "B", 0)
  fitted <- as.matrix(fit@Index)
  reported <- c(msy = "MSY", fmsy = "FMSY", r = "r", k = "K", b1_k = "dep", b_bmsy = "B_BMSY_final", f_fmsy = "F_FMSY_final")
  reported <- reported[reported %in% names(fit@SD$value) & is_production & fit@conv]
  errors <- lapply(reported, function(quantity) fit@SD$sd[names(fit@SD$value) == quantity])
  if (!is_production && !is_free("transformed_h") && !is_free("log_M")) { # these then go as R0 does
    scale_error <- fit@SD$sd[names(fit@SD$value) == "R0"] / fit@R0
    errors <- lapply(list(msy = fit@MSY, bmsy = fit@BMSY, k = fit@B0), `*`, scale_error)
  }
  tuning <- c("rescale", "n_itF", "opt_hess", "n_restart", "control", "inner.control", "start", "prior", "LWT")
  first_choice <- function(value) if (is.call(value) && identical(value[[1]], quote(c))) value[[2]] else value
  assumed <- c(
    if (is_production && !is_free("log_dep") && is.null(arguments$start$dep)) list(dep = 1),
    if (is_production && !is_free("log_n")) list(n = report$n),
    if (!is_production && is.na(object@steep) && !is_free("transformed_h")) list(steep = fit@h),
    if (endsWith(name, "_SS") && !is_free("log_tau")) list(tau = report$tau)
  )
  structure(r_object = fit, c(
    list(
      msy = fit@MSY, bmsy = fit@BMSY, fmsy = fit@FMSY, k = fit@B0,
      b_bmsy = last(fit@B_BMSY), f_fmsy = last(fit@F_FMSY), sigma = if (is_free("log_sigma")) report$sigma[1],
      nll = unname(fit@NLL[1]),
      series = lapply(series, function(values) list(year = as.numeric(names(values)), estimate = unname(values))),
      errors = errors,
      fits = stats::setNames(lapply(seq_along(places), function(n) list(index = fitted[, n], q = report$q[n])), places),
      defaults = filled_in(
        data, object, if (is_free("log_sigma")) character() else "CV_Ind",
        c(lapply(defaults[setdiff(names(defaults), tuning)], first_choice), assumed), names(arguments)
      ),
      # Its own flag tests only the Hessian.
      details = list(
        converged = fit@conv && fit@opt$convergence == 0, singular = !fit@conv, exhausted = report$penalty > 1e-3,
        instantaneous_f = !is_production, steps = if (is_production) fit@info$data$nstep else 0
      )
    ),
    if (is_production) list(r = report$r, shape = report$n, b1_k = report$dep),
    if (name == "SP_SS") list(sigma_process = report$tau)
  ))
}
