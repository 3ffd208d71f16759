# Writes the files that the reader tests open: run `Rscript generate.R` in this folder.
# Needs haven, foreign, bit64, plm, zoo and data.table. All values are invented.

panel <- data.frame(
  unit = rep(c("a", "b"), each = 2), year = rep(2001:2002, 2), gdp = c(1.5, NA, -0.25, 0.1)
)

for (method in c("gzip", "bzip2", "xz")) saveRDS(panel, paste0(method, ".rds"), compress = method)
saveRDS(panel, "plain.rds", compress = FALSE)
save(panel, file = "version2.rda", version = 2)
saveRDS(data.table::as.data.table(panel), "data_table.rds")
saveRDS(plm::pdata.frame(panel, c("unit", "year"), drop.index = TRUE), "index_only.rds")
native <- file("native.rds", "wb")
invisible(serialize(panel, native, xdr = FALSE))
close(native)

bytes <- as.raw(0:255)
model <- lm(gdp ~ year, panel)
helper <- compiler::cmpfun(function(x) if (x > 1) x * 2 else sum(x, 1))
environments <- list(new.env(), asNamespace("base"), as.environment("package:stats"))
weights <- matrix(1:4, 2, dimnames = list(NULL, c("p", "q")))
suppressWarnings(save(bytes, model, helper, environments, weights, panel, file = "workspace.RData"))
save(bytes, panel, file = "ascii.rda", ascii = TRUE, compress = "gzip")
other <- data.frame(z = 1:3)
save(panel, other, file = "two_frames.RData")
save(bytes, file = "no_frame.RData")
crowd <- list2env(setNames(as.list(1:1500), paste0("v", 1:1500)))
crowd$panel <- panel
save(list = sort(ls(crowd)), envir = crowd, file = "crowded.RData", compress = "xz")

kinds <- data.frame(row = 1:3)
kinds$falling <- 3:1
kinds$flag <- c(TRUE, NA, FALSE)
kinds$deferred <- as.character(c(7L, NA, 9L))
kinds$day <- as.Date(c("1935-12-31", NA, "2020-02-29"))
kinds$midnight <- as.POSIXct(c("2000-01-01", "2000-07-01", NA), tz = "Europe/Berlin")
kinds$quarter <- zoo::as.yearqtr(c(1990, 1990.25, NA))
kinds$big <- bit64::as.integer64(c("9007199254740993", "9007199254740992", NA))
kinds$level <- factor(c("low", NA, "high"), levels = c("low", "high"))
kinds$series <- ts(c(1, 2, 4), start = 1990)
kinds$scaled <- scale(c(1, 2, 3))
kinds$pair <- cbind(left = c(1, 2, 3), right = c(4, 5, 6))
kinds$labelled <- haven::labelled(c(1, 2, 99), c(refused = 99))
kinds$declared <- haven::labelled_spss(c(1, 8, 99), na_values = 99, na_range = c(7, 9))
kinds$unmarked <- c("Espa\xf1a", "", "NA")
kinds$marked <- iconv(c("C\u00f4te", "x", NA), "UTF-8", "latin1")
kinds$nested <- list(1, 2:3, "x")
saveRDS(kinds, "kinds.rds")

foreign::write.dta(panel, "stata6.dta", version = 6)
for (version in c(8, 12, 13, 14, 15)) {
  haven::write_dta(panel, paste0("stata", version, ".dta"), version = version)
}
haven::write_sav(panel, "spss.sav")
haven::write_sav(panel, "spss.zsav", compress = "zsav")
haven::write_xpt(panel, "sas5.xpt", version = 5)
haven::write_xpt(panel, "sas8.xpt", version = 8)
# Unpacked, a sas7bdat file is mostly padding.
write_sas <- function(data, name) {
  plain <- tempfile()
  suppressWarnings(haven::write_sas(data, plain))
  packed <- gzfile(name, "wb")
  writeBin(readBin(plain, "raw", file.size(plain)), packed)
  close(packed)
}
write_sas(panel, "sas.sas7bdat.gz")

dated <- data.frame(
  day = kinds$day,
  moment = as.POSIXct(c("1999-12-31 23:59:58", NA, "1950-01-01 06:00:00"), tz = "UTC"),
  name = c("Caf\u00e9", "", " b ")
)
haven::write_sav(dated, "dated.sav")
haven::write_xpt(dated, "dated.xpt")
write_sas(dated, "dated.sas7bdat.gz")
dated$tagged <- c(1, haven::tagged_na("a"), haven::tagged_na("z"))
dated$labelled <- haven::labelled(c(1, 2, 99), c(same = 1, same = 2))
dated$year <- structure(c(1990, 1991, 1992), format.stata = "%ty")
haven::write_dta(dated, "dated.dta")

write.csv(panel, "write_csv.csv")
write.csv2(panel, "write_csv2.csv")
write.table(panel, "write_table.txt")

# tsibble, chron and grates are not needed: their classes are set as their sources set them.
times <- data.frame(row = 1:2)
times$clock <- as.POSIXlt(c("1999-12-31 23:30:00", "2020-02-01 00:00:00"), tz = "UTC")
days <- as.numeric(as.Date(c("1999-12-01", "2020-02-01")))
times$tsibble <- structure(days, class = c("yearmonth", "vctrs_vctr"))
times$chron <- structure(days + 3653, origin = c(month = 1, day = 1, year = 1960), class = c("dates", "times"))
times$grates <- structure(c(359L, 601L), class = "grates_yearmonth")
times$answer <- addNA(factor(c("yes", NA)))
saveRDS(times, "times.rds")
saveRDS(zoo::zoo(cbind(a = 1:2, b = 3:4), as.Date(c("1999-12-01", "2020-02-01"))), "zoo.rds")
saveRDS(ts(cbind(a = 1:3, b = 4:6), start = c(1990, 4), frequency = 4), "ts.rds")
