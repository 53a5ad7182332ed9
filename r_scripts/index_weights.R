# A matrix that turns the biomass at every time step into the biomass that an index sees.
# `offsets` counts years from the first; `timing` is a fraction of the year, or "mean".
index_weights <- function(offsets, timing, years, steps) {
  times <- 0:(years * steps)
  t(vapply(offsets * steps, function(start) {
    if (identical(timing, "mean")) {
      ((times >= start & times < start + steps) + (times > start & times <= start + steps)) /
        (2 * steps)
    } else {
      pmax(1 - abs(times - start - timing * steps), 0)
    }
  }, as.double(times)))
}
