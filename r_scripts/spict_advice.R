# SPiCT's catch under the ICES rule in this year, or NULL if it gives none.
spict_advice <- function(fit, year, b_bmsy) {
  if (b_bmsy < 0.3) return(0)
  rule <- list(breakpointB = 0.5, limitB = 0.3)
  if (fit$inp$nseasons > 1) {
    # Its rule would scale F from the last season's alone, and so miss Fmsy by that season's factor.
    now <- which.min(abs(fit$inp$time - year))
    rule <- list(ffac = min(1, b_bmsy / 0.5) / exp(spict::get.par("logFFmsynotS", fit)[now, "est"]))
  }
  if (any(fit$inp$maninterval != year + 0:1)) rule <- c(rule, list(maninterval = year + 0:1, maneval = year + 1))
  given <- c(list(fit, fractiles = list(catch = 0.35), verbose = FALSE), rule)
  catch <- try(do.call(spict::get.TAC, given), silent = TRUE)
  if (is.numeric(catch) && length(catch) == 1 && is.finite(catch)) catch
}
