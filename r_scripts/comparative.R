# Runs a data frame through the command comparative, and gives back its tables as data frames.
# It needs no R package. See docs/from-r.md.
comparative <- function(data, methods = NULL, ..., roles = NULL, name = "stock",
                        command = c("run", "crosscheck", "diagnose"), flags = NULL, seed = 0,
                        out = NULL, program = "comparative", replace = FALSE) {
  command <- match.arg(command)
  options <- list(...)
  is_named <- function(x) !is.null(names(x)) && !anyNA(names(x)) && all(nzchar(names(x)))
  fail <- function(text) stop(errorCondition(text, class = "comparative_error"))
  if (!is.data.frame(data)) fail("data must be a data frame.")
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
  if (status == 1) warning("A run failed, or a cross-check disagreed: see $runs and $pairs.")
  message(sub("\n(Add --full|Results are in ).*", "", said[[1]]))

  read_table <- function(path) {
    table <- utils::read.csv(
      path, colClasses = "character", na.strings = "", check.names = FALSE, encoding = "UTF-8"
    )
    names(table)[1] <- sub("^\ufeff", "", names(table)[1])
    for (column in setdiff(names(table), c("case", "run", "series", "scenario"))) {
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
