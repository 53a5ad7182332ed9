# Reduces a value to lists, doubles and UTF-8 text, which are all that Python is sent.
as_plain <- function(value) {
  if (is.null(value)) return(NULL)
  if (is.list(value)) {
    plain <- lapply(value, as_plain)
    if (!is.null(names(plain))) names(plain) <- as_plain(names(plain))
    return(plain)
  }
  if (is.character(value) || is.factor(value) || inherits(value, "Date")) {
    text <- iconv(enc2utf8(as.character(value)), "UTF-8", "UTF-8", sub = "byte")
    return(replace(text, is.na(text), "NA"))
  }
  if (is.numeric(value) || is.logical(value)) return(as.double(value))
  stop("the answer holds a ", class(value)[1], ", where numbers, text or lists are expected")
}
