# Runs a data frame through the command comparative, and gives back its tables as data frames.
# It needs no R package. See docs/from-r.md.
comparative <- function(data, methods = NULL, ..., roles = NULL, name = "stock",
                        command = c("run", "crosscheck", "diagnose"), flags = NULL, seed = 0,
                        out = NULL, program = "comparative", replace = FALSE) {
  command <- match.arg(command)
  options <- list(...)
  is_named <- function(x) !is.null(names(x)) && !anyNA(names(x)) && all(nzchar(names(x)))
  fail <- function(text) stop(errorCondition(text, class = "comparative_error"))
  if (!is.data.frame(data) && is.null(colnames(data))) {
    fail("data must be a data frame, or a matrix with column names.")
  }
  data <- .comparative_columns(data)
  if (isTRUE(attr(data, "by_row_names"))) message("The row names are taken as the years.")
  if (length(options) && !is_named(options)) fail("Name each option, as in fmsy = c(0.1, 0.3).")
  if (length(roles) && !is_named(roles)) fail('Name each role, as in roles = c(kg = "catch").')
  if (!grepl("^[^./\\\\#*?[][^/\\\\#*?[]*$", name)) fail("name must do for a file's name.")
  if (!nzchar(Sys.which(program))) {
    fail(paste0("There is no program '", program, "'. Give its path as program."))
  }

  in_full <- function(x) { # the fewest digits that give the same number back
    short <- sprintf("%.15g", x)
    ifelse(is.na(x) | suppressWarnings(as.numeric(short)) == x, short, sprintf("%.17g", x))
  }
  as_toml <- function(x) {
    if (!length(x) || anyNA(x)) fail("An option cannot be empty or NA.")
    if (!is.null(names(x))) {
      if (!is_named(x)) fail("Name all the parts of an option, or none.")
      pairs <- paste(vapply(names(x), as_toml, ""), "=", vapply(unname(x), as_toml, ""))
      return(paste0("{", paste(pairs, collapse = ", "), "}"))
    }
    if (is.list(x) || length(x) > 1) {
      return(paste0("[", paste(vapply(x, as_toml, ""), collapse = ", "), "]"))
    }
    if (inherits(x, "integer64")) return(.comparative_column(x))
    if (is.logical(x)) return(tolower(x))
    if (is.numeric(x)) return(in_full(as.numeric(x)))
    codes <- utf8ToInt(enc2utf8(as.character(x)))
    plain <- codes >= 32 & codes < 127 & !codes %in% c(34, 92)
    letters <- ifelse(plain, intToUtf8(codes, multiple = TRUE), sprintf("\\U%08X", codes))
    paste0('"', paste(letters, collapse = ""), '"')
  }
  as_cells <- function(x) {
    quoted <- function(text) paste0('"', gsub('"', '""', enc2utf8(text), fixed = TRUE), '"')
    ifelse(is.na(x), "", if (is.numeric(x)) in_full(as.numeric(x)) else quoted(as.character(x)))
  }

  folder <- tempfile("comparative")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  file <- file.path(folder, paste0(name, ".csv"))
  rows <- do.call(paste, c(unname(lapply(data, as_cells)), sep = ","))
  writeLines(c(paste(as_cells(names(data)), collapse = ","), rows), file, useBytes = TRUE)
  if (is.null(out)) out <- file.path(folder, "results")
  arguments <- c(
    command, file, "--out", path.expand(out), "--seed", in_full(seed), flags,
    if (isTRUE(replace)) "--replace",
    "--encoding=utf-8", "--separator=,", "--decimal=.", sprintf("--method=%s", methods),
    sprintf("--role=%s=%s", names(roles), unlist(roles)),
    sprintf("--set=%s=%s", names(options), vapply(options, as_toml, ""))
  )
  logs <- file.path(folder, c("said", "errors"))
  # On Windows, Python would otherwise write what it says in the local code page.
  encoding <- Sys.getenv("PYTHONIOENCODING", NA)
  on.exit(add = TRUE, {
    if (is.na(encoding)) Sys.unsetenv("PYTHONIOENCODING") else Sys.setenv(PYTHONIOENCODING = encoding)
  })
  Sys.setenv(PYTHONIOENCODING = "utf-8")
  status <- system2(program, shQuote(arguments), logs[1], logs[2], stdin = nullfile())
  said <- lapply(logs, function(log) {
    gsub(file, name, paste(readLines(log, encoding = "UTF-8"), collapse = "\n"), fixed = TRUE)
  })
  # The status is 1 if a run failed or a cross-check disagreed, and there are tables all the same.
  if (status > 1 || !nzchar(said[[1]]) || !file.exists(file.path(out, "answers.csv"))) {
    text <- sub("(^|\n)Error: ", "\\1", said[[2]])
    text <- sub("\ncomparative [^\n]*--decimal=\\.", "\n", text)
    hint <- '\nIn R, --role "COLUMN=ROLE" is roles = c(COLUMN = "ROLE"), and other flags go in flags.'
    text <- gsub("--replace", "replace = TRUE", text, fixed = TRUE)
    fail(paste0(text, if (grepl("--[a-z]", text)) hint))
  }
  if (status == 1) warning("A run failed, or a cross-check disagreed or compared nothing: see $runs and $pairs.")
  message(sub("\n(Add --full|Results are in ).*", "", said[[1]]))

  read_table <- function(path) {
    table <- utils::read.csv(
      path, colClasses = "character", na.strings = "", check.names = FALSE, encoding = "UTF-8"
    )
    # An apostrophe keeps a spreadsheet from running text as a formula.
    as_given <- function(text) sub("^'(?=\\s*[=+@-])", "", text, perl = TRUE)
    table[] <- lapply(table, as_given)
    names(table) <- as_given(sub("^\ufeff", "", names(table)))
    for (column in setdiff(names(table), c("case", "run", "run_a", "run_b", "series", "scenario"))) {
      table[[column]] <- utils::type.convert(table[[column]], as.is = TRUE, na.strings = "")
    }
    table
  }
  # The folder may hold the user's own tables too, so go by the manifest's list of files.
  listed <- trimws(readLines(file.path(out, "manifest.json"), encoding = "UTF-8"))
  tables <- list.files(out, "\\.csv$", full.names = TRUE)
  tables <- tables[basename(tables) %in% sub('^"(.*)": .*', "\\1", listed)]
  invisible(stats::setNames(lapply(tables, read_table), sub("\\.csv$", "", basename(tables))))
}

# The columns of a data frame or a matrix, each as plain numbers or text. A column that is itself a
# table gives several, named as R prints them. Row names become the column year if they alone are years.
.comparative_columns <- function(table, with_years = TRUE) {
  columns <- if (is.matrix(table)) lapply(seq_len(ncol(table)), function(n) table[, n]) else as.list(table)
  if (is.matrix(table)) names(columns) <- colnames(table)
  flat <- list()
  for (n in seq_along(columns)) {
    name <- names(columns)[n]
    if (length(dim(columns[[n]])) == 2) {
      parts <- .comparative_columns(columns[[n]], FALSE)
      labels <- if (is.null(names(parts))) seq_along(parts) else names(parts)
      names(parts) <- if (length(parts) == 1) name else paste(name, labels, sep = ".")
    } else {
      parts <- stats::setNames(list(.comparative_column(columns[[n]])), name)
    }
    flat <- c(flat, parts)
  }
  are_years <- function(x) length(x) && all(grepl("^(1[6-9]|2[01])[0-9]{2}($|[-./ ])", x))
  is_a_time <- function(x) are_years(x[!is.na(x)]) && (is.character(x) || !is.unsorted(x, TRUE))
  rows <- rownames(table)
  by_row_names <- with_years && !any(grepl("^(year|yr)s?$", names(flat), TRUE)) && are_years(rows) &&
    !any(vapply(flat, is_a_time, NA))
  if (by_row_names) structure(c(list(year = as.numeric(rows)), flat), by_row_names = TRUE) else flat
}

# What cannot be a number is text, so that only a column that is used can be refused.
.comparative_column <- function(x) {
  if (inherits(x, "integer64")) { # its digits, as a double holds only 53 of its bits
    bytes <- writeBin(as.vector(unclass(x)), raw(), endian = "little")
    words <- matrix(as.numeric(readBin(bytes, "integer", length(bytes) / 2, 2, FALSE, "little")), 4)
    is_na <- colSums(words != c(0, 0, 0, 32768)) == 0
    negative <- words[4, ] >= 32768
    words[, negative] <- 65535 - words[, negative]
    digits <- ""
    carried <- negative  # the 1 that a two's complement adds
    for (group in 1:5) {
      left <- 0
      for (word in 4:1) {
        both <- left * 65536 + words[word, ]
        words[word, ] <- both %/% 1e4
        left <- both %% 1e4
      }
      digits <- paste0(sprintf("%04.0f", (left + carried) %% 1e4), digits)
      carried <- left + carried == 1e4
    }
    return(replace(paste0(ifelse(negative, "-", ""), sub("^0+(.)", "\\1", digits)), is_na, NA))
  }
  if (inherits(x, "POSIXt")) return(sub(" 00:00:00$", "", format(x, "%Y-%m-%d %H:%M:%S")))
  if (is.list(x)) {
    return(vapply(x, function(cell) {
      if (!length(cell) || identical(is.na(cell), TRUE)) NA_character_
      else if (is.atomic(cell) && length(cell) == 1) format(.comparative_column(cell), digits = 17)
      else paste0("<", class(cell)[1], " of ", length(cell), ">")
    }, "", USE.NAMES = FALSE))
  }
  if (length(dim(x)) > 2) return(rep("<array>", nrow(x)))
  if (is.numeric(x) || inherits(x, "difftime")) return(as.numeric(unclass(x)))
  if (is.logical(x)) as.vector(x) else as.character(x)
}
