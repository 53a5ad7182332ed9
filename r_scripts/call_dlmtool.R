# Runs one management procedure, and returns its advice by slot, or the slots that it lacks.
call_dlmtool <- function(name, data, extra, reps) {
  if (name == "all" && !length(usable_procedures(data, extra))) stop("no procedure can use this stock with these options")
  procedure <- procedures()[[name]]
  if (is.null(procedure)) {
    nearest <- names(procedures())[which.min(utils::adist(name, names(procedures()), ignore.case = TRUE))]
    stop("there is no procedure '", name, "'. Did you mean '", nearest, "'?")
  }
  object <- openmse_data(data)
  slots <- attr(procedure, "slots")
  if (any(lacking <- is_empty(object, slots))) return(list(lacking = slots[lacking]))
  check_arguments(name, names(extra), names(formals(procedure)))
  seed <- globalenv()$.Random.seed
  # Some print as they go, and some fail on data that are not what they expect.
  advice <- tryCatch(do.call(procedure, c(list(1, object, reps), extra)), error = conditionMessage)
  parts <- if (isS4(advice)) attributes(advice)[setdiff(names(attributes(advice)), c("class", "Misc", "Allocate"))]
  structure(r_object = list(Data = object, Rec = advice), c(
    list(
      advice = Filter(function(values) any(is.finite(values)), parts), slots = slots,
      defaults = filled_in(data, object, slots, formals(procedure), names(extra)),
      is_random = !identical(seed, globalenv()$.Random.seed), is_baseline = attr(procedure, "is_baseline")
    ),
    if (is.character(advice)) list(error = advice)
  ))
}

# The names of those that have these arguments, lack no slot, and give some advice.
usable_procedures <- function(data, extra) {
  openmse_data(data)  # which refuses an unknown slot
  Filter(function(name) {
    all(names(extra) %in% names(formals(procedures()[[name]]))) &&
      length(suppressWarnings(call_dlmtool(name, data, extra, 1))$advice)
  }, names(procedures()))
}

# Every procedure by name, with the slots that it reads. The package's own list has only those of
# attached packages, and its table of their needs leaves some out.
procedures <- local({
  found <- NULL
  function() {
    if (!is.null(found)) return(found)
    for (package in c("MSEtool", "DLMtool")) for (name in sort(getNamespaceExports(package))) {
      procedure <- getExportedValue(package, name)
      if (!inherits(procedure, "MP")) next
      listed <- unlist(strsplit(as.character(MSEtool::ReqData$Data[MSEtool::ReqData$MP == name]), ", *"))
      found[[name]] <<- structure(
        procedure, slots = intersect(c(listed, UNLISTED_SLOTS[[name]]), names(attributes(blank_data()))),
        is_baseline = package == "MSEtool"
      )
    }
    found
  }
})

UNLISTED_SLOTS <- list(DCAC_ML = c("FMSY_M", "BMSY_B0"), GB_CC = "Cat", GB_target = "Cat")
