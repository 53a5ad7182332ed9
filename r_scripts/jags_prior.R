# The JAGS statement for the prior on theta[slot], with its numbers and a way to start it.
# The statement is built from fixed words and the slot's number; all values go in as data.
jags_prior <- function(prior, slot, signed, start) {
  has <- function(key) !is.null(prior[[key]])
  lower <- if (has("lower")) prior[["lower"]] else if (signed) -1e300 else 0
  upper <- if (has("upper")) prior[["upper"]] else 1e300
  inside <- function(value) {
    if (value > lower && value < upper) return(value)
    if (has("lower") && has("upper")) (lower + upper) / 2 else if (has("lower")) {
      lower + 0.1 * abs(lower) + 1e-9
    } else {
      upper - 0.1 * abs(upper) - 1e-9
    }
  }
  made <- function(text, a, b, start, from = lower, to = upper) {
    list(text = gsub("#", slot, text), numbers = c(a, b, from, to), start = start)
  }
  cut <- "T(prior[#, 3], prior[#, 4])"
  direct <- function(density) paste("raw[#] ~", density, cut, "\ntheta[#] <- raw[#]")
  if (has("fixed")) return(made("theta[#] <- prior[#, 1]", prior[["fixed"]], 0, NA))
  if (has("median")) {
    return(made(direct("dlnorm(prior[#, 1], prior[#, 2])"), log(prior[["median"]]),
                prior[["log_sd"]]^-2, inside(if (is.na(start)) prior[["median"]] else start)))
  }
  if (has("mean")) {
    return(made(direct("dnorm(prior[#, 1], prior[#, 2])"), prior[["mean"]], prior[["sd"]]^-2,
                inside(prior[["mean"]])))
  }
  if (has("precision_shape")) {
    text <- paste("raw[#] ~ dgamma(prior[#, 1], prior[#, 2])", cut, "\ntheta[#] <- raw[#]^-0.5")
    return(made(text, prior[["precision_shape"]], prior[["precision_rate"]], inside(0.15)^-2,
                upper^-2, min(lower^-2, 1e300)))
  }
  uniform <- "raw[#] ~ dunif(prior[#, 1], prior[#, 2])\ntheta[#] <- "
  start <- inside(if (is.na(start)) -Inf else start)
  if (has("lower") && has("upper") && !isTRUE(prior[["log_uniform"]])) {
    return(made(paste0(uniform, "raw[#]"), lower, upper, start))
  }
  made(paste0(uniform, "exp(raw[#])"), max(log(lower), log(start) - 25),
       min(log(upper), log(start) + 25), log(start))
}
