# A data frame, or a SPiCT or JABBA input list, from an .rds or .RData file or from a package.
# `select` picks among several: "pol$albacore", or "albacore" where that is clear.
read_r_data <- function(path = NULL, package = NULL, dataset = NULL, select = NULL) {
  found <- new.env()
  if (!is.null(package)) {
    utils::data(list = dataset, package = package, envir = found)
    if (!length(found)) stop("the package has no such data set")
  } else if (grepl("[.]rds$", path, ignore.case = TRUE)) {
    found$object <- readRDS(path)
  } else {
    load(path, envir = found)
  }
  is_inp <- function(object) is.list(object) && !is.data.frame(object) && "obsC" %in% names(object)
  is_jabba <- function(object) is.list(object) && is.data.frame(object[["catch"]]) && is.data.frame(object[["cpue"]])
  is_table <- function(object) is.data.frame(object) || is.matrix(object) && !is.null(colnames(object))
  # The names go apart, as they may be repeated.
  as_table <- function(table) {
    columns <- .comparative_columns(table)
    list(names = names(columns), columns = unname(c(columns)), by_row_names = isTRUE(attr(columns, "by_row_names")))
  }
  usable <- list()
  collect <- function(object, name, depth) {
    if (is_table(object) || is_inp(object) || is_jabba(object)) usable[[name]] <<- object
    # A table within a JABBA list may still be picked by its name.
    within <- is.list(object) && !is.data.frame(object) && !is_inp(object)
    if (within && depth < 3 && !(is_jabba(object) && is.null(select))) {
      tables <- names(Filter(is_table, object))
      twice <- anyDuplicated(tables, "")
      if (twice) stop("two tables in ", name, " are called '", tables[twice], "'")
      for (part in setdiff(names(object), "")) {
        collect(object[[part]], paste0(name, "$", part), depth + 1)
      }
    }
  }
  for (name in ls(found)) collect(found[[name]], name, 0)
  if (!length(usable)) stop("there is no data frame here, and no SPiCT list with obsC")
  names(usable) <- sub("^object[$]", "", names(usable))
  chosen <- usable
  if (!is.null(select)) {
    chosen <- usable[names(usable) == select | endsWith(names(usable), paste0("$", select))]
  }
  if (length(chosen) != 1) {
    stop("pick one of ", paste(names(usable), collapse = ", "),
         ", as FILE#NAME or with select under [data]")
  }
  object <- chosen[[1]]
  if (is_table(object)) return(list(frame = as_table(object)))
  if (is_jabba(object)) {
    return(list(jabba = lapply(Filter(is.data.frame, object[intersect(c("catch", "cpue", "se"), names(object))]), as_table)))
  }
  object$ini <- object[["ini"]][intersect(names(object[["ini"]]), names(object[["phases"]]))]
  data <- grepl("^((obs|time|dt|stdevfac)[CIEce]|priors|phases|ini)$", names(object))
  object[!data] <- list(0)  # only their names are wanted
  for (part in intersect(c("obsI", "timeI", "stdevfacI"), names(object))) {
    unnamed <- which(is.list(object[[part]]) & names(object[[part]]) %in% "")
    if (length(unnamed)) names(object[[part]])[unnamed] <- paste0("index_", unnamed)
  }
  list(inp = object)
}
