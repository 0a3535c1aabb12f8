# Writes endings.json: a simulated trial with competing and recurrent events, and what R makes of it.
#     Rscript endings.R > endings.json
library(survival)
library(cmprsk)
set.seed(1)
n <- 120
arm <- rep(0:1, n / 2)
site <- sample(1:2, n, TRUE)
death <- ceiling(rexp(n, 1 / 60))
end <- pmin(death, sample(10:48, n, TRUE))
died <- as.integer(death == end)
rate <- rgamma(n, 1) / 20 * 0.7^arm
onsets <- lapply(seq_len(n), function(i) which(runif(end[i]) < rate[i]))
first <- vapply(seq_len(n), function(i) min(onsets[[i]], end[i]), 0)
cause <- ifelse(lengths(onsets) > 0, 1, 2 * died)
spells <- do.call(rbind, lapply(seq_len(n), function(i) {
  stop <- unique(c(onsets[[i]], end[i]))
  data.frame(id = i, start = c(0, head(stop, -1)), stop, event = stop %in% onsets[[i]], arm = arm[i], site = site[i])
}))

months <- c(6, 12, 24)
gray <- function(...) cuminc(first, cause, arm, ...)$Tests[1, "stat"]
incidence <- summary(survfit(Surv(first, factor(cause)) ~ 1), months)
plain <- coxph(Surv(start, stop, event) ~ arm, spells, cluster = id, ties = "breslow", eps = 1e-11)
stratified <- update(plain, ~ . + strata(site))
means <- summary(survfit(Surv(start, stop, event) ~ 1, spells, id = id, robust = TRUE), months)
# With deaths there is no peer in these packages, so the mean is written out from their two curves.
alive <- stepfun(sort(unique(end)), c(1, survfit(Surv(end, died) ~ 1)$surv), right = TRUE)
all <- survfit(Surv(start, stop, event) ~ 1, spells, id = id)
with_deaths <- sapply(months, function(t) sum((alive(all$time) * all$n.event / all$n.risk)[all$time <= t]))

numbers <- function(x) {
  text <- paste(sprintf("%.15g", x), collapse = ", ")
  if (length(x) > 1) sprintf("[%s]", text) else text
}
object <- function(x, write, sep = ", ") sprintf("{%s}", paste0('"', names(x), '": ', sapply(x, write), collapse = sep))
check <- function(source, ...) sprintf('{"source": "%s", "expected": %s}', source, object(list(...), numbers))
of <- function(package, what) sprintf("R's %s %s, %s", package, packageVersion(package), what)
sample <- list(arm = arm, site = site, end = end, died = died, first = first, cause = cause)
sample <- c(sample, list(subject = rep(seq_len(n) - 1, lengths(onsets)), onset = unlist(onsets)))
names(sample) <- paste0("endings.", names(sample))
checks <- list(
  gray = check(of("cmprsk", "cuminc"), "chi-square" = gray(), "chi-square, strata" = gray(strata = site)),
  cumulative_incidence = check(
    of("survival", "survfit"), incidence = incidence$pstate[, 2], "standard error" = incidence$std.err[, 2]
  ),
  rate_ratio = check(
    of("survival", "coxph with clusters"), "chi-square" = plain$rscore, "chi-square, strata" = stratified$rscore,
    "rate ratio" = exp(coef(plain)), "standard error" = sqrt(vcov(plain))
  ),
  mean_events = check(
    of("survival", "survfit; with deaths, the formula written out in R"), mean = means$cumhaz,
    "standard error" = means$std.chaz, "mean with deaths" = with_deaths
  )
)
cat(sprintf('{"sample": %s,\n"checks": %s}\n', object(sample, numbers, ",\n  "), object(checks, identity, ",\n  ")))
