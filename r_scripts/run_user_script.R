# Calls the function that a user's file defines, in that file's folder, with the stock as a data frame.
run_user_script <- function(path, columns, options, name = NULL) {
  folder <- setwd(dirname(path))
  on.exit(setwd(folder))
  defined <- new.env(parent = globalenv())
  source(path, local = defined, encoding = "UTF-8")
  functions <- Filter(function(name) is.function(defined[[name]]), ls(defined))
  if (is.null(name)) name <- if (length(functions) == 1) functions else "assess"
  if (!name %in% functions) stop("the script defines no function '", name, "'")
  answer <- defined[[name]](list2DF(columns), options)
  if (is.numeric(answer) && !is.null(names(answer))) answer <- split(unname(answer), names(answer))[names(answer)]
  if (!is.list(answer)) return(answer)
  kept <- if (is.null(answer[["r_object"]])) answer else answer[["r_object"]]
  answer <- as.list(answer)
  answer[["r_object"]] <- NULL
  drawn <- names(answer) %in% "draws"
  structure(c(with_its_labels(answer[!drawn]), answer[drawn]), r_object = kept)
}

# Turns what has names, rows or columns into lists, which keep them on their way to Python.
with_its_labels <- function(value) {
  if (is.array(value) && (length(dim(value)) == 1 || nrow(value) == 1 && is.null(rownames(value)) || identical(rownames(value), "1"))) {
    value <- drop(value)  # such as one row of predict() with its interval, or what tapply() gives
  }
  if (is.data.frame(value) || is.matrix(value) || is.list(value) && "year" %in% names(value)) {
    columns <- .comparative_columns(value)
    return(if (is.null(names(columns))) columns else lapply(columns, unname))
  }
  if (is.list(value) && !inherits(value, "POSIXt")) return(lapply(value, with_its_labels))
  if (is.array(value) && length(dim(value)) > 2) return(lapply(asplit(value, 1), with_its_labels))
  if (!is.numeric(value) || length(value) < 2 || is.null(names(value))) return(value)
  stats::setNames(as.list(as_plain(value)), make.unique(replace(names(value), names(value) == "", "?")))
}
