# One parameter's bounds and prior, on the scale on which it is estimated.
# `setting` may hold fixed, lower, upper, median and log_sd, or mean and sd, in natural units.
parameter_row <- function(name, setting, lower, upper, logged = TRUE, unit = 1,
                          reported = TRUE, may_rest = FALSE) {
  given <- function(key, otherwise) if (is.null(setting[[key]])) otherwise else setting[[key]]
  scaled <- function(value) if (logged) log(value) else value / unit
  data.frame(
    name = name, logged = logged, unit = unit, reported = reported, may_rest = may_rest,
    lower = scaled(given("fixed", given("lower", lower))),
    upper = scaled(given("fixed", given("upper", upper))),
    median = given("median", NA), log_sd = given("log_sd", NA),
    mean = given("mean", NA), sd = given("sd", NA)
  )
}
