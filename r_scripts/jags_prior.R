# The JAGS statement for the prior on theta[slot], with its numbers and a value to start from.
# The statement is built from fixed words and the slot's number; all values go in as data.
# JAGS samples raw[slot], which is kept near 1 in size, as its samplers are slow to adapt.
jags_prior <- function(prior, slot, signed, start) {
  has <- function(key) !is.null(prior[[key]])
  lower <- if (has("lower")) prior[["lower"]] else if (signed) -Inf else 0
  upper <- if (has("upper")) prior[["upper"]] else Inf
  inside <- function(value) {
    if (!is.na(value) && value > lower && value < upper) return(value)
    if (has("lower") && has("upper")) return((lower + upper) / 2)
    if (has("upper")) upper - 0.1 * abs(upper) - 1e-9 else lower + 0.1 * abs(lower) + 1e-9
  }
  made <- function(density, theta, a, b, limits, start, unit = 1) {
    cut <- if (density == "dunif") "" else "T(prior[#, 3], prior[#, 4])"
    text <- sprintf("raw[#] ~ %s(prior[#, 1], prior[#, 2]) %s\ntheta[#] <- %s", density, cut, theta)
    numbers <- pmin(pmax(c(a, b, limits, unit), -1e300), 1e300)
    list(text = gsub("#", slot, text), numbers = numbers, start = start)
  }
  bounds <- c(lower, upper)
  scaled <- "raw[#] * prior[#, 5]"
  if (has("fixed")) {
    text <- sprintf("theta[%d] <- prior[%d, 5]", slot, slot)
    return(list(text = text, numbers = c(0, 0, 0, 0, prior[["fixed"]]), start = NA))
  }
  if (has("median")) {
    first <- inside(if (is.na(start)) prior[["median"]] else start)
    return(made("dnorm", "exp(raw[#])", log(prior[["median"]]), prior[["log_sd"]]^-2, log(bounds),
                log(first)))
  }
  if (has("mean")) {
    sd <- prior[["sd"]]
    return(made("dnorm", scaled, prior[["mean"]] / sd, 1, bounds / sd,
                inside(prior[["mean"]]) / sd, sd))
  }
  if (has("precision_shape")) {
    return(made("dgamma", "raw[#]^-0.5", prior[["precision_shape"]], prior[["precision_rate"]],
                rev(bounds^-2), inside(0.15)^-2))
  }
  start <- inside(start)
  if (has("lower") && has("upper") && !isTRUE(prior[["log_uniform"]])) {
    width <- upper - lower
    return(made("dunif", scaled, lower / width, upper / width, c(0, 0), start / width, width))
  }
  made("dunif", "exp(raw[#])", max(log(lower), log(start) - 25), min(log(upper), log(start) + 25),
       c(0, 0), log(start))
}
