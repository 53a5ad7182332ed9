# A copy of a package's function that finds these objects before any others of their names.
# It lets us see what the package computes and then discards, and leaves the package as it is.
with_own_functions <- function(original, ...) {
  as.function(c(formals(original), body(original)),
              list2env(list(...), parent = environment(original)))
}
