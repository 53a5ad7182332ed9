# Reduces a value to lists, doubles and UTF-8 text, which are all that Python is sent.
# `place` names the value in an error.
as_plain <- function(value, place = "the answer") {
  if (is.null(value)) return(NULL)
  if (inherits(value, "integer64")) return(as.double(.comparative_column(value)))
  if (inherits(value, c("factor", "Date", "POSIXt"))) value <- .comparative_column(value)
  if (is.list(value)) {
    labels <- names(value)
    if (repeated <- anyDuplicated(labels)) {
      stop(place, " has two elements ",
           if (nzchar(labels[repeated])) paste0("called '", labels[repeated], "'") else "with no name")
    }
    plain <- lapply(seq_along(value), function(n) {
      as_plain(value[[n]], if (is.null(labels)) place else paste0("'", labels[n], "'"))
    })
    if (!is.null(labels)) names(plain) <- as_plain(labels)
    return(plain)
  }
  if (is.character(value)) {
    text <- iconv(enc2utf8(as.character(value)), "UTF-8", "UTF-8", sub = "byte")
    return(replace(text, is.na(text), "NA"))
  }
  if (is.numeric(value) || is.logical(value)) return(as.double(value))
  stop(place, " holds a ", class(value)[1], ", where numbers, text or lists are expected")
}
