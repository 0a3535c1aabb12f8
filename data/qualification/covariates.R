# Writes covariates.json: a simulated trial, and its tests adjusted for covariates by weighted least squares.
# Run it in this folder with `Rscript covariates.R`. It needs the package survival.
library(survival)
set.seed(2)

n <- 150
arm <- rep(c(0, 1, 1), n / 3)
age <- round(rnorm(n, 60, 10))
frail <- rbinom(n, 1, 0.4)
risk <- (age - 60) / 15 + frail - 0.6 * arm
grade <- as.integer(cut(rnorm(n) - risk, c(-Inf, -1.2, -0.4, 0.4, 1.2, Inf)))
death <- rexp(n, exp(risk) / 500)
end <- runif(n, 200, 900)
days <- rank(pmin(death, end))
died <- as.integer(death <= end)
size <- ave(arm, arm, FUN = length)

# For scores whose difference in means is the estimate's error: the covariates' part in it, and the HC3 variances' ratio.
adjust <- function(score) {
  fit <- function(formula) {
    model <- lm(formula, weights = 1 / size^2)
    x <- model.matrix(model)
    row <- solve(crossprod(x, x / size^2), t(x / size^2))["arm", ]
    c(coef(model)[["arm"]], sum((row * residuals(model) / (1 - hatvalues(model)))^2))
  }
  plain <- fit(score ~ arm)
  adjusted <- fit(score ~ arm + age + frail)
  list(shift = plain[1] - adjusted[1], ratio = adjusted[2] / plain[2])
}
# From a table of treated by controls, each subject's mean, turned so that the arms' difference is the error.
by_subject <- function(pairs) {
  score <- numeric(n)
  score[arm == 1] <- rowMeans(pairs)
  score[arm == 0] <- -colMeans(pairs)
  score
}
versus <- function(values, f) outer(values[arm == 1], values[arm == 0], f)

pairs <- (sign(versus(grade, "-")) + 1) / 2
p <- mean(pairs)
se <- sqrt(var(rowMeans(pairs)) / nrow(pairs) + var(colMeans(pairs)) / ncol(pairs))
ranks <- adjust(by_subject(pairs))

good <- as.integer(grade >= 3)
risks <- adjust(good)

null_model <- coxph(Surv(days, died) ~ arm, init = 0, control = coxph.control(iter.max = 0))
times <- adjust(-residuals(null_model, "score") * size * (2 * arm - 1))

won <- versus(days, ">") & matrix(died[arm == 0] == 1, sum(arm), n - sum(arm), byrow = TRUE)
lost <- versus(days, "<") & died[arm == 1] == 1
open <- !won & !lost
won <- won | (open & versus(grade, ">"))
lost <- lost | (open & versus(grade, "<"))
wins <- adjust(by_subject(won / mean(won) - lost / mean(lost)))

expected <- c(
  "probability" = p - ranks$shift,
  "probability, variance ratio" = ranks$ratio,
  "probability, z" = (qlogis(p) * p * (1 - p) - ranks$shift) / se / sqrt(ranks$ratio),
  "risk difference" = mean(good[arm == 1]) - mean(good[arm == 0]) - risks$shift,
  "risk difference, variance ratio" = risks$ratio,
  "log-rank, variance ratio" = times$ratio,
  "log-rank, shift over its standard error" = times$shift * sqrt(null_model$var[1]),
  "win ratio" = mean(won) / mean(lost) * exp(-wins$shift),
  "win ratio, variance ratio" = wins$ratio
)
columns <- list(arm = arm, age = age, frail = frail, grade = grade, days = days, died = died)
source <- sprintf("R %s lm with HC3 variances, on all pairs and the score residuals of survival %s", getRversion(), packageVersion("survival"))
writeLines(c(
  '{"sample": {',
  paste(sprintf('  "covariates.%s": [%s]', names(columns), sapply(columns, paste, collapse = ",")), collapse = ",\n"),
  '}, "checks": {',
  sprintf('  "covariates": {"source": "%s", "expected": {%s}}', source,
          paste(sprintf('"%s": %.13g', names(expected), expected), collapse = ", ")),
  "}}"
), "covariates.json")
