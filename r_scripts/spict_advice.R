# SPiCT's catch under a hockey-stick rule, with the status at the start of that year; or NULL.
#   rule  year, fractile, btrigger, blim, and any intermediate_catch
spict_advice <- function(fit, rule) {
  period <- list(maninterval = rule$year + 0:1, maneval = rule$year + 1, verbose = FALSE)
  bridged <- rule$year > ceiling(max(fit$inp$timeC + fit$inp$dtc) - 1e-6)
  if (bridged) period$intermediatePeriodCatch <- rule$intermediate_catch
  tryCatch({
    now <- fit
    if (any(fit$inp$maninterval != period$maninterval) || length(period$intermediatePeriodCatch)) {
      now <- do.call(spict::add.man.scenario, c(list(fit, "unchanged", ffac = 1), period))$man[[1]]
    }
    at <- function(name) exp(spict::get.par(name, now)[which.min(abs(now$inp$time - rule$year)), "est"])
    status <- list(year = rule$year, b_bmsy = at("logBBmsy"), f_fmsy = at("logFFmsynotS"))
    if (status$b_bmsy < rule$blim) return(c(status, catch = 0))
    # We give the factor on F ourselves. With seasons, SPiCT's rule would scale from the F of the
    # year's first step, and so miss Fmsy by that step's seasonal factor.
    share <- min(1, status$b_bmsy / rule$btrigger)
    given <- c(list(fit, ffac = share / status$f_fmsy, fractiles = list(catch = rule$fractile)), period)
    catch <- do.call(spict::get.TAC, given)
    if (is.numeric(catch) && length(catch) == 1 && is.finite(catch)) c(status, catch = unname(catch))
  }, error = function(error) {
    warning("SPiCT gave no advice: ", conditionMessage(error))
    NULL
  })
}
