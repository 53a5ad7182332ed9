# Runs each R method again on the stock that assert_agree saved in this folder, in plain R.
saved <- readRDS("calls.rds")
for (file in list.files(saved$scripts, "[.]R$", full.names = TRUE)) source(file)
answers <- lapply(saved$calls, function(call) {
  set.seed(saved$seed)
  do.call(call$name, call$arguments, quote = TRUE)
})
str(answers, digits.d = 8, give.attr = FALSE)
