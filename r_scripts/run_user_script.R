# Calls the function that a user's file defines, with the stock as a data frame.
run_user_script <- function(path, columns, options, name = NULL) {
  defined <- new.env(parent = globalenv())
  source(path, local = defined, chdir = TRUE, encoding = "UTF-8")
  functions <- Filter(function(name) is.function(defined[[name]]), ls(defined))
  if (is.null(name)) name <- if (length(functions) == 1) functions else "assess"
  if (!name %in% functions) stop("the script defines no function '", name, "'")
  defined[[name]](as.data.frame(columns, check.names = FALSE), options)
}
