# Runs an R2jags model on, keeping as many draws but further apart, until the watched nodes have
# enough effective draws or the chains would pass `most` iterations.
lengthened <- function(model, watched, most, enough = 600) {
  kept <- dim(model$BUGSoutput$sims.array)[1]
  thin <- model$BUGSoutput$n.thin
  spent <- model$BUGSoutput$n.iter
  repeat {
    draws <- model$BUGSoutput$sims.array
    # Ranks, as a long tail hides slow mixing; and the chains end to end, to see them differ.
    effective <- vapply(watched, function(name) {
      coda::effectiveSize(rank(c(draws[, , name])))
    }, 0)
    longer <- min(ceiling(thin * max(2, 2 * enough / min(effective))), (most - spent) %/% kept)
    if (min(effective) >= enough || longer <= thin) return(model)
    thin <- longer
    model <- stats::update(model, n.iter = kept * thin, n.thin = thin, progress.bar = "none")
    spent <- spent + kept * thin
  }
}
