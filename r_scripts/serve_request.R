# Runs one request from Python, and returns its value, warnings and error as plain data.
serve_request <- function(request) {
  packages <- as.character(request$packages)
  loads <- vapply(packages, function(name) {
    isTRUE(suppressMessages(requireNamespace(name, quietly = TRUE)))
  }, NA)
  if (!all(loads)) return(list(missing = packages[!loads]))

  # One run must not change the next.
  folder <- getwd()
  kept <- options(device = function(...) grDevices::pdf(NULL), mc.cores = 1)
  on.exit({
    grDevices::graphics.off()
    options(kept)
    setwd(folder)
    rm(list = ls(globalenv(), all.names = TRUE), envir = globalenv())
  })
  set.seed(request$seed, kind = "default", normal.kind = "default", sample.kind = "default")

  warnings <- character()
  reply <- withCallingHandlers(
    tryCatch(
      list(value = as_plain(do.call(request$name, request$arguments, quote = TRUE))),
      error = function(error) list(error = conditionMessage(error))
    ),
    warning = function(warning) {
      warnings <<- union(warnings, conditionMessage(warning))
      tryInvokeRestart("muffleWarning")
    }
  )
  versions <- sapply(packages, function(name) format(utils::packageVersion(name)), simplify = FALSE)
  as_plain(c(reply, list(warnings = warnings, versions = c(R = format(getRversion()), versions))))
}
