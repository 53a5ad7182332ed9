# MSEtool's Data object, from the slots that comparative/r/openmse_data.py makes.
openmse_data <- function(given) {
  data <- blank_data()
  years <- length(given$plain$Year)
  # The package's own CVs are one number, on which SAMtool fails, so they get a value a year.
  slots <- list(CV_Cat = matrix(data@CV_Cat, 1, years), CV_Ind = matrix(data@CV_Ind, 1, years))
  slots[names(given$rows)] <- lapply(given$rows, matrix, nrow = 1)
  slots[names(given$tables)] <- lapply(given$tables, function(table) array(table$values, c(1, table$size)))
  if (!is.null(slots$CV_AddInd)) slots$CV_AddInd[is.na(slots$CV_AddInd)] <- data@CV_Ind[1]
  slots[names(given$plain)] <- given$plain
  unknown <- setdiff(names(slots), names(attributes(data)))
  if (length(unknown)) stop("Data has no slot '", unknown[1], "'")
  for (name in names(slots)) attr(data, name) <- slots[[name]]
  data
}

# A new one takes far longer to make than most procedures take to run.
blank_data <- local({
  blank <- NULL
  function() {
    if (is.null(blank)) blank <<- methods::new(methods::getClass("Data", where = asNamespace("MSEtool")))
    blank
  }
})

is_empty <- function(data, slots) vapply(slots, function(name) all(is.na(attr(data, name))), NA)

# As text: the values of those slots that we did not give, and the arguments that we did not pass.
filled_in <- function(given, data, slots, defaults, passed) {
  ours <- c(names(given$rows), names(given$tables), names(given$plain))
  slots <- setdiff(slots[!is_empty(data, slots)], ours)
  defaults <- defaults[setdiff(names(defaults), c(passed, "x", "Data", "reps", "plot", "silent", "..."))]
  c(lapply(stats::setNames(nm = slots), function(name) as.character(attr(data, name)[1])),
    lapply(defaults, function(value) if (is.atomic(value) && length(value) == 1) as.character(value) else deparse1(value)))
}

# The package would ignore a misspelt argument.
check_arguments <- function(name, passed, known) {
  unknown <- setdiff(passed, known)
  if (length(unknown)) stop(name, " has no argument '", unknown[1], "'. It has ", toString(setdiff(known, c("x", "Data", "..."))))
}
