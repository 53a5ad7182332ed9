# Runs one request from Python, and returns its value, warnings and error as plain data.
# With `object_file`, the function's own R object is saved there: its value, or else what it puts in
# the attribute r_object.
serve_request <- function(request) {
  on.exit(restore_session())
  packages <- as.character(request$packages)
  loads <- vapply(packages, function(name) {
    isNamespaceLoaded(name) || isTRUE(suppressMessages(requireNamespace(name, quietly = TRUE)))
  }, NA)
  if (!all(loads)) return(list(missing = packages[!loads]))
  set.seed(request$seed, kind = "default", normal.kind = "default", sample.kind = "default")

  answer <- function() {
    value <- do.call(request$name, request$arguments, quote = TRUE)
    if (!is.null(request$object_file)) {
      saveRDS(if (is.null(attr(value, "r_object"))) value else attr(value, "r_object"), request$object_file)
    }
    as_plain(value)
  }
  warnings <- character()
  reply <- withCallingHandlers(
    tryCatch(list(value = answer()), error = function(error) list(error = as_plain(conditionMessage(error)))),
    warning = function(warning) {
      warnings <<- union(warnings, conditionMessage(warning))
      tryInvokeRestart("muffleWarning")
    }
  )
  versions <- lapply(stats::setNames(nm = packages), function(name) {
    chartr("-", ".", unname(getNamespaceVersion(name)))
  })
  c(reply, list(warnings = as_plain(warnings), versions = c(list(R = R_VERSION), versions)))
}

R_VERSION <- format(getRversion())
