# actuar, answering requests. It has no default span, so "defaults" are those of aggregateDist alone.
suppressMessages(library(actuar))
options(warn = -1)

# Masses that keep the mean, from limited means at 0, span, 2 span, ... The last takes all beyond it.
# It is discretize(method = "unbiased") with each limited mean worked out once, not three times.
shared <- function(limited, span) -diff(c(1, diff(limited) / span, 0))

recursion <- function(count, masses, span, ...) {
  aggregateDist("recursive", model.freq = "poisson", model.sev = masses, lambda = count, x.scale = span, ...)
}

# E min(S, limit) needs the distribution only below the limit, so the recursion may stop there.
limited_means <- function(count, limited, span, limits, stop_early) {
  masses <- shared(limited, span)
  points <- round(limits / span)
  total <- if (stop_early) recursion(count, masses, span, maxit = max(points), tol = 0) else
    recursion(count, masses, span)
  c(0, cumsum(1 - total((seq_len(max(points)) - 0.5) * span)) * span)[points + 1]
}

mack <- function(cells = 100, stop_early = 0) {
  limited <- levlnorm(0:cells / cells, -2, 2)
  1 - limited_means(3, limited, 1 / cells, c(1, 1.5, 2, 2.5), stop_early) / (3 * limited[cells + 1])
}

reinstatements <- function(cells = 100, stop_early = 0) {
  paid <- limited_means(0.5, levpareto(0:cells * 100 / cells, 1.2, 100), 100 / cells, 0:6 * 100, stop_early)
  start <- rep(1:3, each = 7)
  count <- c(0, 1, 1, 2, 2, 3, 3)
  rate <- c(0, 0, 1, 0, 1, 0, 1)
  (paid[start + count + 1] - paid[start]) / (1 + rate * (paid[start + count] - paid[start]) / 100)
}

quantile_of <- function(probability, count, sdlog, end, points = 0, largest = end) {
  if (!points) {
    span <- end / 500
    return(quantile(recursion(count, shared(levlnorm(0:500 * span, 0, sdlog), span), span), probability))
  }
  span <- end / points
  masses <- shared(levlnorm(0:ceiling(largest / span) * span, 0, sdlog), span)
  # The first probability underflows for a large count, so a part of it is convolved with itself.
  halvings <- max(ceiling(log2(count * (1 - masses[1]) / 700)), 0)
  total <- recursion(count / 2^halvings, masses, span, convolve = halvings, maxit = points,
                     tol = if (halvings) 1e-9 else 0.99 * (1 - probability))
  quantile(total, probability, smooth = TRUE, names = FALSE) + span / 2
}

panjer <- function(keep_mean = 1, whole = 0) {
  points <- 2^14
  masses <- if (keep_mean) shared(levlnorm(0:points * 0.5, 0, 2), 0.5) else
    -diff(c(1, plnorm((1:points - 0.5) * 0.5, 0, 2, lower.tail = FALSE)))
  total <- if (whole) recursion(100, masses, 0.5, maxit = points - 1) else recursion(100, masses, 0.5)
  diff(total)[1:points]
}

# R's processor clock ticks in milliseconds. The quickest run by the wall clock is finer, and the mean
# processor time is truer on a busy machine: the peer gets the less.
best_time <- function(work, budget) {
  used <- function() sum(proc.time()[1:2])
  began <- used()
  walls <- c()
  while (length(walls) < (if (budget) 3 else 1) || used() - began < budget) {
    start <- unclass(Sys.time())
    values <- work()
    walls <- c(walls, unclass(Sys.time()) - start)
  }
  c(min(walls, (used() - began + 0.001) / length(walls)), values)
}

cat("actuar", format(packageVersion("actuar")), "on R", format(getRversion()), "\n")
requests <- file("stdin", "r")
while (length(line <- readLines(requests, 1))) {
  words <- strsplit(line, " ")[[1]]
  name <- if (words[1] == "quantile") "quantile_of" else words[1]
  work <- eval(str2lang(sprintf("function() %s(%s)", name, paste(words[-(1:2)], collapse = ", "))))
  cat(tryCatch(sprintf("%.17g", best_time(work, as.numeric(words[2]))),
               error = function(e) c("failed", gsub("\n", " ", conditionMessage(e)))), "\n")
  flush(stdout())
}
