# SPiCT's catch under a hockey-stick rule, with the status at the start of that year; or NULL.
#   rule  year, fractile, btrigger, blim, and any intermediate_catch
spict_advice <- function(fit, rule) {
  period <- list(maninterval = rule$year + 0:1, maneval = rule$year + 1, verbose = FALSE)
  first <- ceiling(max(fit$inp$timeC + fit$inp$dtc) - 1e-6)
  bridged <- rule$year > first && length(rule$intermediate_catch)
  if (bridged) {
    # A list, as SPiCT would take one number for the total of all these years.
    ones <- rep(1, rule$year - first)
    period$intermediatePeriodCatchList <- list(
      obsC = ones * rule$intermediate_catch, timeC = first:(rule$year - 1), dtc = ones, stdevfacC = ones
    )
  }
  tryCatch({
    now <- fit
    if (any(fit$inp$maninterval != period$maninterval) || bridged) {
      now <- do.call(spict::add.man.scenario, c(list(fit, "unchanged", ffac = 1), period))$man[[1]]
    }
    at <- function(name) exp(spict::get.par(name, now)[which.min(abs(now$inp$time - rule$year)), "est"])
    status <- list(year = rule$year, b_bmsy = at("logBBmsy"), f_fmsy = at("logFFmsynotS"))
    if (status$b_bmsy < rule$blim) return(c(status, catch = 0))
    # We give the factor on F ourselves. With seasons, SPiCT's rule would scale from the F of the
    # year's first step, and so miss Fmsy by that step's seasonal factor.
    share <- min(1, status$b_bmsy / rule$btrigger)
    catch_at <- function(fractile) {
      given <- list(fit, ffac = share / status$f_fmsy, fractiles = list(catch = fractile))
      do.call(spict::get.TAC, c(given, period))
    }
    # SPiCT refuses a fractile over a half. Its catch is lognormal, so mirror the one below.
    high <- rule$fractile > 0.5
    catch <- if (high) catch_at(0.5)^2 / catch_at(1 - rule$fractile) else catch_at(rule$fractile)
    if (is.numeric(catch) && length(catch) == 1 && is.finite(catch)) c(status, catch = unname(catch))
  }, error = function(error) {
    warning("SPiCT gave no advice: ", conditionMessage(error))
    NULL
  })
}
