# What the generators share. Run them from the repository's root:
#   Rscript tests/reference/least_squares.R
suppressMessages({
  library(plm)
  library(sandwich)
})
for (name in c("USAirlines", "Grunfeld", "EmplUK")) load(sprintf("data/%s.rda", name))

# tests/reference/__init__.py spoils the same rows, and shuffles them too.
spoiled <- function(frame, column) {
  row <- seq_len(nrow(frame))
  frame[row %% 29 == 0, column] <- NA
  frame[row %% 17 != 0, ]
}
airlines <- transform(USAirlines, firm = as.integer(firm), year = as.integer(as.character(year)))
samples <- list(
  airlines = airlines,
  grunfeld = Grunfeld,
  employment = EmplUK,
  ragged_grunfeld = subset(spoiled(Grunfeld, "value"), year != 1944),
  ragged_employment = subset(spoiled(EmplUK, "wage"), firm %% 3 == 0)
)
formulas <- list(
  airlines = "log(cost) ~ log(output) + log(price) + load",
  grunfeld = "inv ~ value + capital",
  employment = "log(emp) ~ log(wage) + log(capital)",
  ragged_grunfeld = "inv ~ value + capital",
  ragged_employment = "log(emp) ~ log(wage) + log(capital)"
)

complete_rows <- function(sample) na.omit(samples[[sample]])
as_panel <- function(frame) pdata.frame(frame, index = c("firm", "year"))

our_names <- function(terms) {
  terms <- sub("(Intercept)", "Intercept", terms, fixed = TRUE)
  gsub("(factor\\(\\w+\\))(\\d+)", "\\1[\\2]", terms)
}
by_term <- function(values) as.list(setNames(as.numeric(values), our_names(names(values))))

# jsonlite stops at 15 digits, and a double needs 17.
exact <- function(x) {
  if (is.list(x)) return(lapply(x, exact))
  if (!is.numeric(x)) return(x)
  text <- paste(sprintf("%.17g", x), collapse = ",")
  structure(if (length(x) > 1) sprintf("[%s]", text) else text, class = "json")
}

write_answers <- function(cases, name, packages) {
  json <- function(x) jsonlite::toJSON(exact(x), auto_unbox = TRUE, json_verbatim = TRUE)
  versions <- c(list(R = format(getRversion())), Map(function(p) format(packageVersion(p)), packages))
  lines <- paste(sprintf('"%s": %s', names(cases), sapply(cases, json)), collapse = ",\n")
  text <- sprintf('{"versions": %s,\n"cases": {\n%s\n}}', json(versions), lines)
  writeLines(text, sprintf("tests/reference/%s.json", name))
}
