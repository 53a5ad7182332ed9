# What one run could change for the next. `baseline` holds it as the user's profiles left it.
baseline <- new.env()
LOCALES <- c("LC_COLLATE", "LC_CTYPE", "LC_MONETARY", "LC_NUMERIC", "LC_TIME")

settings_now <- function() {
  variables <- .Internal(Sys.getenv(character(), ""))  # Sys.getenv() takes long to sort them
  list(options = as.list(.Options), variables = variables)
}

# Puts the entries of `before` and `after` that differ into the baseline.
adopt_changes <- function(before, after) {
  for (name in names(after$options)) {
    if (!identical(before$options[[name]], after$options[[name]])) {
      baseline$settings$options[[name]] <- after$options[[name]]
    }
  }
  added <- setdiff(after$variables, before$variables)
  kept <- baseline$settings$variables
  baseline$settings$variables <- c(kept[!variable_names(kept) %in% variable_names(added)], added)
}

variable_names <- function(variables) sub("=.*", "", variables)

# Reads the profiles that Rscript would, from the folder in which R was started, and notes the state.
start_session <- function(scratch) {
  first_of <- function(given, ...) if (nzchar(given)) path.expand(given) else Find(file.exists, c(...))
  profiles <- c(first_of(Sys.getenv("R_PROFILE"), file.path(R.home("etc"), "Rprofile.site")),
                first_of(Sys.getenv("R_PROFILE_USER"), ".Rprofile", path.expand("~/.Rprofile")))
  for (profile in Filter(file.exists, profiles)) {
    failure <- try(source(profile), silent = TRUE)
    if (inherits(failure, "try-error")) {
      return(paste0(normalizePath(profile), ": ", conditionMessage(attr(failure, "condition"))))
    }
  }
  if (is.function(globalenv()$.First)) try(globalenv()$.First())
  setwd(scratch)
  options(device = function(...) grDevices::pdf(NULL), mc.cores = 1)
  list2env(envir = baseline, list(
    settings = settings_now(), objects = as.list(globalenv(), all.names = TRUE), search = search(),
    libraries = .libPaths(), locale = vapply(LOCALES, Sys.getlocale, ""), folder = scratch
  ))
  # A package loads once, so the options that it sets as it loads have to outlast the run.
  load_namespace <- base::loadNamespace
  unlockBinding("loadNamespace", baseenv())
  assign("loadNamespace", envir = baseenv(), function(package, ...) {
    if (isNamespaceLoaded(as.character(package)[[1]])) return(load_namespace(package, ...))
    before <- settings_now()
    on.exit(adopt_changes(before, settings_now()))
    load_namespace(package, ...)
  })
  NULL
}

# Undoes a run. Packages stay loaded, but not attached.
restore_session <- function() {
  while (sink.number()) sink()
  grDevices::graphics.off()
  setwd(baseline$folder)
  if (!identical(search(), baseline$search)) restore_search_path()
  rm(list = ls(globalenv(), all.names = TRUE, sorted = FALSE), envir = globalenv())
  list2env(baseline$objects, globalenv())
  if (!identical(.libPaths(), baseline$libraries)) .libPaths(baseline$libraries)
  for (part in LOCALES[vapply(LOCALES, Sys.getlocale, "") != baseline$locale]) {
    Sys.setlocale(part, baseline$locale[[part]])
  }
  now <- settings_now()
  wanted <- baseline$settings
  if (!identical(now$options, wanted$options)) {
    added <- setdiff(names(now$options), names(wanted$options))
    changed <- !mapply(identical, wanted$options, now$options[names(wanted$options)])
    options(c(wanted$options[changed], sapply(added, function(name) NULL, simplify = FALSE)))
  }
  if (!identical(now$variables, wanted$variables)) {
    Sys.unsetenv(variable_names(setdiff(now$variables, wanted$variables)))
    for (lost in setdiff(wanted$variables, now$variables)) {
      do.call(Sys.setenv, stats::setNames(list(sub("^[^=]*=", "", lost)), variable_names(lost)))
    }
  }
  baseline$settings <- settings_now()  # in R's own order, which makes the next comparison quick
}

restore_search_path <- function() {
  while (length(added <- which(!search() %in% baseline$search))) {
    suppressWarnings(detach(pos = added[1], force = TRUE))
  }
  for (name in setdiff(baseline$search, search())) {
    if (startsWith(name, "package:")) {
      suppressMessages(attachNamespace(sub("^package:", "", name), pos = match(name, baseline$search)))
    }
  }
}
