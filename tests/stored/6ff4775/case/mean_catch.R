assess <- function(data, options) list(tac = mean(tail(data$catch, 3)))
