# Fits JABBA, and returns its posterior draws. The tables must share their years, row for row.
call_jabba <- function(catch, cpue, se, settings, extra, most_iterations) {
  for_build <- names(extra) %in% names(formals(JABBA::build_jabba))
  unknown <- setdiff(names(extra)[!for_build], names(formals(JABBA::fit_jabba)))
  if (length(unknown)) stop("JABBA has no option '", unknown[1], "'")
  tables <- lapply(Filter(length, list(catch = catch, cpue = cpue, se = se)), as.data.frame)
  input <- do.call(JABBA::build_jabba,
                   utils::modifyList(c(tables, settings, verbose = FALSE), extra[for_build]))
  # JABBA shuffles its draws and keeps no R-hat, so take the chains from its call of JAGS.
  chains <- NULL
  n <- length(catch$year)
  watched <- c(msy = "MSY", b_bmsy = sprintf("BtoBmsy[%d]", n), f_fmsy = sprintf("HtoHmsy[%d]", n))
  lengthen <- !any(c("ni", "nt", "quickmcmc") %in% names(extra))
  keeping_chains <- function(package, name) {
    name <- as.character(substitute(name))
    found <- getExportedValue(as.character(substitute(package)), name)
    if (name != "jags") return(found)
    function(...) {
      model <- found(...)
      if (lengthen) model <- lengthened(model, watched, most_iterations)
      chains <<- model$BUGSoutput$sims.array
      model
    }
  }
  fixed <- list(save.all = TRUE, save.jabba = FALSE, save.csvs = FALSE, verbose = FALSE)
  fit <- do.call(
    with_own_functions(JABBA::fit_jabba, `::` = keeping_chains),
    c(list(input), utils::modifyList(utils::modifyList(list(seed = sample.int(1e9, 1)), extra[!for_build]), fixed))
  )
  posterior <- fit$posteriors
  # Put the draws back in the order of their chains.
  order <- match(paste(chains[, , "r"], chains[, , "deviance"]), paste(posterior$r, posterior$deviance))
  posterior <- lapply(posterior, function(draws) {
    do.call(`[`, c(list(draws, order), rep(TRUE, max(length(dim(draws)) - 1, 0)), drop = FALSE))
  })
  by_year <- function(values, years) lapply(seq_len(years), function(year) values[, year])
  structure(r_object = fit, list(
    draws = list(
      r = posterior$r, k = posterior$K, shape = posterior$m, msy = posterior$MSY,
      bmsy = posterior$SBmsy, fmsy = posterior$Hmsy, sigma_process = sqrt(posterior$sigma2)
    ),
    q = lapply(input$jagsdata$sets.q, function(set) as.matrix(posterior$q)[, set]),
    index_sd = lapply(seq_len(ncol(tables$cpue) - 1), function(i) {
      apply(posterior$TOE[, , i], 2, stats::median)
    }),
    biomass = by_year(posterior$SB, n + 1), f = by_year(posterior$H, n),
    chains = dim(chains)[2], watched = lapply(watched, function(name) c(chains[, , name])),
    priors = lapply(list(r = input$jagsdata$r.pr, k = input$jagsdata$K.pr,
                         psi = input$jagsdata$psi.pr), c)
  ))
}
