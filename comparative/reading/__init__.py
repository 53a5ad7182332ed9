"""From what the user names (a case, a file, an R data set) to a Case."""
