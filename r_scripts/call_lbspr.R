# Fits the package LBSPR to each year's lengths on its own, with no smoothing between years.
call_lbspr <- function(linf, m_k, l50, l95, samples, cv, compiled) {
  objects <- list()
  fits <- lapply(samples, function(sample) {
    life <- methods::new(methods::getClass("LB_pars", where = asNamespace("LBSPR")), verbose = FALSE)
    life@Linf <- linf
    life@MK <- m_k
    life@L50 <- l50
    life@L95 <- l95
    life@CVLinf <- cv
    seen <- methods::new(methods::getClass("LB_lengths", where = asNamespace("LBSPR")), verbose = FALSE)
    seen@LMids <- utils::head(sample$edges, -1) + diff(sample$edges) / 2
    seen@LData <- as.matrix(sample$numbers)
    seen@Years <- sample$year
    seen@NYears <- 1
    began <- Sys.time()
    fit <- LBSPR::LBSPRfit(life, seen, useCPP = compiled, verbose = FALSE)
    objects[[as.character(sample$year)]] <<- fit
    c(
      year = sample$year, spr = fit@SPR, f_m = fit@FM, sl50 = fit@SL50, sl95 = fit@SL95,
      objective = fit@NLL / sum(sample$numbers), fit_log = fit@fitLog,
      seconds = as.numeric(Sys.time() - began, units = "secs")
    )
  })
  table <- as.data.frame(do.call(rbind, fits))
  last <- as.list(table[nrow(table), ])
  yearly <- c("spr", "f_m", "sl50", "sl95")
  structure(r_object = objects, c(
    last[c(yearly, "objective")],
    list(
      series = lapply(table[yearly], function(x) data.frame(year = table$year, estimate = x)),
      details = list(fit_log = last$fit_log, seconds = sum(table$seconds))
    )
  ))
}
