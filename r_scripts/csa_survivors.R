# How many of `stock` outlive a year with this catch and natural mortality.
# The answer is negative if the catch is more than the stock can give.
csa_survivors <- function(stock, catch, mortality, catch_timing, baranov) {
  if (!baranov) return(stock * exp(-mortality) - catch * exp(-mortality * (1 - catch_timing)))
  caught <- function(f) f / (f + mortality) * -expm1(-f - mortality)
  most <- 12
  share <- catch / stock
  if (share >= caught(most)) return(stock * caught(most) - catch)
  # The catch is concave in F, so Newton's method from zero climbs to the root without passing it.
  f <- 0
  for (step in 1:60) {
    z <- f + mortality
    move <- (share - caught(f)) / (mortality / z^2 * -expm1(-z) + f / z * exp(-z))
    f <- f + move
    if (abs(move) < 1e-14) break
  }
  stock * exp(-f - mortality)
}
