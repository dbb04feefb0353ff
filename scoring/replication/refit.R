# Refits an Equipoise model in R, and prints R's estimates beside those in weights.csv.
#
# Run it in the folder of the replication package:  Rscript refit.R
#
# It starts from the valuations as they were given, and does its own bounding, chaining, weighting
# and coding of states. Equipoise's estimates are never used as starting values. The script is the
# same for every fit: all that is particular to this one is read from the CSV files, as data.

options(width = 120, warn = 1)
DEAD <- "dead"
ROUNDING <- 1e-9

# ---- Reading the package ------------------------------------------------------------------------

# Every cell is read as text. Equipoise guards text such as "=1" from spreadsheets by an apostrophe.
read_texts <- function(file) {
  unguarded <- function(text) sub("^'(?='*\\s*[-=+@])", "", text, perl = TRUE)
  table <- read.csv(file, colClasses = "character", na.strings = character(), check.names = FALSE,
                    encoding = "UTF-8")
  table[] <- lapply(table, unguarded)
  setNames(table, unguarded(names(table)))
}

given <- read_texts("options.csv")
has <- function(name) name %in% given$option
option <- function(name, default = "") if (has(name)) given$value[given$option == name] else default
number <- function(name, default = NA) suppressWarnings(as.numeric(option(name, default)))
model <- option("model")

cannot <- function(...) {
  cat("This script cannot refit ", ..., ".\nNothing was compared. ",
      "The command in README.txt repeats the fit with Equipoise.\n", sep = "")
  quit(status = 0)
}
needs <- function(package) {
  if (!requireNamespace(package, quietly = TRUE)) {
    stop("this model needs a package: install.packages(\"", package, "\")", call. = FALSE)
  }
}

instrument <- read_texts("instrument.csv")
instrument <- instrument[instrument$level != "", ]
items <- unique(instrument$item)
worst <- vapply(items, function(item) sum(instrument$item == item), 0)
dimension <- instrument$dimension[match(items, instrument$item)]

# A state's name is its digits without marks between them, or else a word such as dead.
code <- function(levels) paste(levels, collapse = "")
FULL <- if (length(items)) code(rep(1, length(items))) else "full"
is_coded <- function(state) grepl("^[0-9]+$", state) & nchar(state) == length(items)
plain <- function(state) ifelse(is_coded(gsub("_", "", state)), gsub("_", "", state), state)
levels_of <- function(state) {
  matrix(as.integer(unlist(strsplit(state, ""))), ncol = length(items), byrow = TRUE)
}

rows <- read_texts("valuations.csv")
rows <- rows[rows$excluded == "0" & rows[["repeat"]] == "0" & as.numeric(rows$weight) > 0, ]
numbers <- function(name) {
  if (name %in% names(rows)) suppressWarnings(as.numeric(rows[[name]])) else rep(NA, nrow(rows))
}
d <- data.frame(
  row = seq_len(nrow(rows)), who = rows$respondent, method = rows$method, label = rows$state,
  state = plain(rows$state), other = plain(rows$other), upper = plain(rows$upper),
  lower = plain(rows$lower), value = numbers("value"), raw = numbers("raw"), w = numbers("weight"),
  years = numbers("years"), other_years = numbers("other_years"), stringsAsFactors = FALSE
)
d$upper[d$upper == "best-imaginable"] <- FULL

# ---- From answers to utilities ------------------------------------------------------------------

if (has("first_answers")) {
  first <- numbers("first_value")
  changed <- !is.na(first) & abs(first - d$value) > 1e-12
  d$value[changed] <- first[changed]
  d$raw[changed] <- ifelse(is.na(numbers("first_raw")), first, numbers("first_raw"))[changed]
}

if (has("bound")) {
  traded <- d$method %in% c("tto", "sg")
  floor <- abs(numbers("floor"))
  unknown <- traded & (is.na(floor) | floor == 0)
  own <- !has("method") | d$method == option("method")
  floor[unknown] <- -ave(d$raw[unknown], own[unknown], FUN = min)
  bounded <- switch(option("bound"),
    "none" = d$raw,
    "minus-one" = d$raw / (1 - d$raw),
    "aqol" = -0.25 - 1 / (28.57 * d$raw - 4),
    "linear" = d$raw / floor
  )
  d$value[traded] <- ifelse(d$raw < 0, bounded, d$raw)[traded]
}

# u = u(lower) + value (u(upper) - u(lower)), where a living anchor has the respondent's own
# utility: by the same method if there is one, then by a trade-off or gamble, and last by a rating.
chained <- function(d) {
  fixed <- function(state) ifelse(state == FULL, 1, ifelse(state == DEAD, 0, NA))
  ends <- cbind(fixed(d$upper), fixed(d$lower))
  named <- cbind(paste(d$who, d$upper), paste(d$who, d$lower))
  valued <- d$method != "choice"
  routes <- lapply(c("tto", "sg", "rating"), function(m) list(d$method == m, d$method == m))
  routes <- c(routes, list(list(d$method %in% c("tto", "sg"), valued), list(valued, valued)))
  # To place dead on a scale is to value that scale's lower end.
  of_dead <- d$state == DEAD & d$value < 1
  about <- ifelse(of_dead, named[, 2], paste(d$who, d$state))
  route <- 1
  while (route <= length(routes) && anyNA(ends)) {
    told <- ifelse(of_dead, ends[, 1] * d$value / (d$value - 1),
                   ends[, 2] + d$value * (ends[, 1] - ends[, 2]))
    known <- routes[[route]][[1]] & !is.na(told)
    means <- tapply(told[known], about[known], mean)
    offered <- matrix(as.numeric(means)[match(named, names(means))], ncol = 2)
    found <- routes[[route]][[2]] & is.na(ends) & !is.na(offered)
    ends[found] <- offered[found]
    route <- if (any(found)) 1 else route + 1
  }
  trades <- intersect(c("tto", "sg"), d$method)
  fitted <- d$method %in% if (has("method")) option("method") else if (length(trades)) trades else "rating"
  d$value[fitted] <- (ends[, 2] + d$value * (ends[, 1] - ends[, 2]))[fitted]
  unanchored <- d$who %in% d$who[is.na(d$value) & d$state != DEAD]
  d[!unanchored & (!valued | (fitted & d$state != DEAD)), ]
}

# The rows that a regression on the levels can use.
with_levels <- function(d) {
  choice <- d$method == "choice"
  if (model == "duration-logit") {
    d$years[d$state == DEAD] <- 0
    d$other_years[d$other == DEAD] <- 0
    is_life <- function(state, years) (is_coded(state) | state == DEAD) & !is.na(years) & years >= 0
    return(d[is_life(d$state, d$years) & is_life(d$other, d$other_years), ])
  }
  unequal <- choice & (d$years != d$other_years) %in% TRUE
  d[is_coded(d$state) & (!choice | is_coded(d$other)) & !unequal, ]
}

# ---- Sampling weights ---------------------------------------------------------------------------

# Each row's factor from raking: the weights are scaled to each margin in turn, until all hold.
raking <- function(d) {
  table <- read_texts("population.csv")
  key <- function(name) gsub("[ _.-]+", "_", tolower(name))
  answers <- function(name) {
    own <- tolower(trimws(rows[[match(key(name), key(names(rows)))]][d$row]))
    tapply(own, d$who, max)
  }
  margin <- function(columns, labels, shares) {
    own <- lapply(columns, answers)
    blank <- Reduce(`|`, lapply(own, `==`, ""))
    joined <- function(parts) do.call(paste, c(unname(lapply(parts, tolower)), sep = "\r"))
    at <- match(joined(own), joined(labels))
    if (any(is.na(at) & !blank)) cannot("weights for answers that are not the population's categories")
    list(at = at, shares = as.numeric(shares) / sum(as.numeric(shares)))
  }
  margins <- if (identical(names(table), c("variable", "category", "share"))) {
    lapply(split(table, table$variable), function(own) margin(own$variable[1], own[2], own$share))
  } else {
    list(margin(head(names(table), -1), table[-ncol(table)], table$share))
  }
  start <- w <- tapply(d$w, d$who, mean)
  for (round in 1:1000) {
    before <- w
    for (each in margins) {
      known <- !is.na(each$at)
      totals <- as.numeric(tapply(w[known], each$at[known], sum))
      w[known] <- w[known] * (each$shares * sum(totals) / totals)[each$at[known]]
    }
    if (max(abs(w / before - 1)) < 1e-12) break
  }
  as.numeric(w / start)[match(d$who, names(w))]
}

# The weights get a mean of 1 over respondents, each of whom counts by their values if they gave any.
weighted <- function(d) {
  valued <- d$method != "choice"
  factor <- if (file.exists("population.csv")) raking(d) else 1
  if (option("weights") == "no-choices") {
    d$w <- ifelse(valued, d$w / mean(tapply(d$w[valued], d$who[valued], mean)), 1)
  }
  d$w <- d$w * factor
  telling <- valued | !(d$who %in% d$who[valued])
  d$w <- d$w / mean(tapply(d$w[telling], d$who[telling], mean))
  d
}

# ---- Regressions --------------------------------------------------------------------------------

term_item <- rep(seq_along(items), worst - 1)
term_level <- unlist(lapply(worst, function(last) 2:last), use.names = FALSE)
level_names <- paste("level", items[term_item], term_level, sep = ":")

# One dummy for each level but the best, then the constant and the term for any severe problem.
dummies <- function(state) {
  levels <- levels_of(ifelse(state == DEAD, FULL, state))
  x <- t(t(levels[, term_item, drop = FALSE]) == term_level) + 0
  colnames(x) <- level_names
  if (has("intercept")) x <- cbind(x, intercept = rowSums(levels > 1) > 0)
  if (has("most")) {
    severe <- if (option("most") == "worst") worst else levels_of(gsub("[_ -]", "", option("most")))
    x <- cbind(x, most = colSums(t(levels) >= as.numeric(severe)) > 0)
  }
  x
}

named <- function(coefficients, x) setNames(as.numeric(coefficients), colnames(x))
state_means <- function(d, state = d$state) c(tapply(d$w * d$value, state, sum) / tapply(d$w, state, sum))
discounted <- function(years, rate) if (abs(rate) < 1e-10) years else -expm1(-rate * years) / rate
estimates_rate <- function(choices) {
  is.na(number("discount")) && length(setdiff(c(choices$years, choices$other_years), 0)) >= 3
}
fixed_rate <- function() if (is.na(number("discount"))) 0 else number("discount")

# The losses between which each value lies. An end is infinite where the value is censored.
loss_limits <- function(value) {
  censor <- if (model %in% c("tobit", "hybrid")) number("censor", -1) else -Inf
  below <- value <= censor + ROUNDING
  above <- value >= 1 - ROUNDING & has("censor_top")
  middle <- 1 - ifelse(below, censor, ifelse(above, 1, value))
  half <- number("interval", 0) / 2
  list(low = ifelse(above, -Inf, middle - half), high = ifelse(below, Inf, middle + half))
}

logit <- function(x, choices) {
  fit <- glm.fit(x, choices$value, choices$w, family = quasibinomial(), intercept = FALSE,
                 control = list(epsilon = 1e-12, maxit = 100))
  c(named(fit$coefficients, x), loglik = -fit$deviance / 2)
}

# At a given rate the log odds are linear, so glm finds the rest and optimize finds the rate.
duration_logit <- function(choices) {
  first <- dummies(choices$state)
  second <- dummies(choices$other)
  at <- function(rate) {
    a <- discounted(choices$years, rate)
    b <- discounted(choices$other_years, rate)
    logit(cbind(b * second - a * first, theta = a - b), choices)
  }
  rate <- fixed_rate()
  if (estimates_rate(choices)) {
    range <- c(-5, 20) / max(choices$years, choices$other_years)
    rate <- optimize(function(r) at(r)[["loglik"]], range, maximum = TRUE, tol = 1e-8)$maximum
  }
  found <- at(rate)
  found[colnames(first)] <- found[colnames(first)] / found[["theta"]]
  c(found, discount = rate)
}

tobit <- function(values) {
  needs("survival")
  x <- dummies(values$state)
  limits <- lapply(loss_limits(values$value), function(end) ifelse(is.finite(end), end, NA))
  y <- survival::Surv(limits$low, limits$high, type = "interval2")
  fit <- survival::survreg(y ~ 0 + x, weights = values$w, dist = "gaussian",
                           control = survival::survreg.control(maxiter = 200, rel.tolerance = 1e-12))
  c(named(coef(fit), x), "sd:residual" = fit$scale, loglik = tail(fit$loglik, 1))
}

random_effects <- function(values) {
  needs("lme4")
  x <- dummies(values$state)
  y <- 1 - values$value
  who <- values$who
  fit <- lme4::lmer(y ~ 0 + x + (1 | who), REML = FALSE)
  spread <- setNames(as.data.frame(lme4::VarCorr(fit))$sdcor, c("sd:respondent", "sd:residual"))
  c(named(lme4::fixef(fit), x), spread, loglik = as.numeric(logLik(fit)))
}

# Gauss-Hermite points and weights for a standard normal variable, after Golub and Welsch.
normal_points <- function(count) {
  jacobi <- matrix(0, count, count)
  jacobi[cbind(2:count, 1:(count - 1))] <- sqrt(1:(count - 1))
  parts <- eigen(jacobi, symmetric = TRUE)
  list(at = parts$values, weight = parts$vectors[1, ]^2)
}

# Each value's log likelihood, for a vector of means or for a matrix with one row a value.
log_density <- function(limits, mean, sd) {
  low <- (limits$low - mean) / sd
  high <- (limits$high - mean) / sd
  found <- dnorm(low, log = TRUE) - log(sd)
  wide <- rep_len(limits$high - limits$low > ROUNDING, length(found))
  side <- ifelse(low[wide] > 0, -1, 1)  # The upper tail is more accurate as a lower one.
  found[wide] <- log(abs(pnorm(side * high[wide]) - pnorm(side * low[wide])) + 1e-300)
  found
}

# The same with each respondent's intercept integrated out. Unless the fit asked for plain
# quadrature, the points are centred on where that respondent's intercept is likely to be.
with_intercepts <- function(values, limits, mean, sd, between) {
  who <- as.integer(factor(values$who))
  points <- normal_points(number("quadrature", if (any(limits$high > limits$low)) 15 else 2))
  centre <- rep(0, max(who))
  spread <- rep(between, max(who))
  if (!has("quadrature")) {
    exact <- is.finite(limits$low + limits$high)
    precision <- ifelse(exact, 1, 0.5) / sd^2
    y <- ifelse(exact, (limits$low + limits$high) / 2, ifelse(is.finite(limits$low), limits$low, limits$high))
    spread <- 1 / sqrt(1 / between^2 + rowsum(precision, who)[, 1])
    centre <- spread^2 * rowsum(precision * (y - mean), who)[, 1]
  }
  intercept <- centre + outer(spread, points$at)
  terms <- rowsum(log_density(limits, mean + intercept[who, ], sd), who) +
    dnorm(intercept, 0, between, log = TRUE) +
    outer(log(spread), log(points$weight) - dnorm(points$at, log = TRUE), "+")
  top <- apply(terms, 1, max)
  sum(tapply(values$w, who, base::mean) * (top + log(rowSums(exp(terms - top)))))
}

# Minimises f over a list of named vectors, and gives them back with the minimum as `least`.
minimise <- function(f, start, lower = list()) {
  flat <- function(parts) unlist(parts, use.names = FALSE)
  part <- factor(rep(names(start), lengths(start)), names(start))
  bounds <- lapply(names(start), function(name) {
    rep_len(if (is.null(lower[[name]])) -Inf else lower[[name]], length(start[[name]]))
  })
  objective <- function(point) if (is.finite(value <- f(split(point, part)))) value else Inf
  found <- list(par = flat(start), objective = Inf)
  for (attempt in 1:10) {
    before <- found$objective
    found <- nlminb(found$par, objective, lower = flat(bounds), control = list(iter.max = 2000, eval.max = 1e5))
    if (before - found$objective < 1e-8 * (1 + abs(found$objective))) break
  }
  c(split(found$par, part), least = found$objective)
}

# The one likelihood of values and choices, for whatever R has no function of its own.
likelihood <- function(values, choices) {
  shared <- has("shared_levels")
  if (shared && has("consistent")) cannot("a model whose levels are both shared and kept in order")
  terms <- colnames(dummies(FULL))
  further <- setdiff(terms, level_names)
  # Unless they are shared, the losses are found as steps, so that keeping order is a plain bound.
  losses <- function(p) {
    own <- if (shared) p$item[term_item] * c(p$share, 1)[term_level - 1] else ave(p$step, term_item, FUN = cumsum)
    setNames(c(own, p$further), terms)
  }
  start <- list(further = rep(0, length(further)))
  if (shared) {
    start <- c(start, list(item = rep(0.2, length(items)), share = seq_len(worst[1] - 2) / (worst[1] - 1)))
  } else {
    start$step <- rep(0.05, length(level_names))
  }
  variance <- option("variance")
  random <- model == "random-effects" || has("random_intercept")
  if (nrow(values)) {
    x <- dummies(values$state)
    by_level <- cbind(constant = 1, x[, setdiff(terms, "intercept")])
    limits <- loss_limits(values$value)
    start$sd <- switch(variance, "linear" = c(0.4, 0), "log-linear" = c(-1, rep(0, ncol(by_level) - 1)), 0.4)
    if (random) start$between <- 0.2
  }
  if (nrow(choices)) {
    first <- dummies(choices$state)
    second <- dummies(choices$other)
    if (model != "logit") start$theta <- 1 / if (model == "hybrid") 1 else max(choices$years)
    if (model == "duration-logit" && estimates_rate(choices)) start$rate <- 0.01
  }
  rate <- function(p) if (length(p$rate)) p$rate else fixed_rate()

  best <- minimise(start = start, lower = list(step = if (has("consistent")) 0, between = 1e-6), function(p) {
    m <- losses(p)
    total <- 0
    if (nrow(values)) {
      mean <- drop(x %*% m)
      sd <- switch(variance, "linear" = p$sd[1] + p$sd[2] * mean, "log-linear" = exp(drop(by_level %*% p$sd)), p$sd)
      if (any(sd <= 0)) return(Inf)
      total <- if (random) with_intercepts(values, limits, mean, sd, p$between) else sum(values$w * log_density(limits, mean, sd))
    }
    if (nrow(choices)) {
      a <- 1 - drop(first %*% m)
      b <- 1 - drop(second %*% m)
      if (model == "duration-logit") {
        a <- a * discounted(choices$years, rate(p))
        b <- b * discounted(choices$other_years, rate(p))
      }
      odds <- (a - b) * if (length(p$theta)) p$theta else 1
      total <- total + sum(choices$w * plogis(ifelse(choices$value == 1, odds, -odds), log.p = TRUE))
    }
    -total
  })

  found <- c(losses(best), theta = best$theta, "sd:respondent" = best$between, loglik = -best$least)
  if (shared) found[paste0("shared-level:", seq_along(best$share) + 1)] <- best$share
  if (model == "duration-logit") found["discount"] <- rate(best)
  if (nrow(values)) {
    spread <- if (variance == "log-linear") paste0("log-sd:", colnames(by_level)) else c("sd:residual", "sd:slope")
    found[spread[seq_along(best$sd)]] <- best$sd
  }
  found
}

# Scales a logit's losses to the trade-off values, by least squares through the origin.
anchored <- function(latent, values) {
  y <- 1 - state_means(values)
  if (option("anchor") == "worst") y <- y[code(worst)]
  x <- dummies(names(y))
  m <- drop(x %*% latent[colnames(x)])
  anchor <- sum(m * y) / sum(m^2)
  latent[colnames(x)] <- anchor * latent[colnames(x)]
  c(latent, anchor = anchor)
}

regression <- function(d) {
  if (option("interval") == "bracket") cannot("an interval regression on the searches' brackets")
  values <- d[d$method != "choice", ]
  choices <- d[d$method == "choice", ]
  if (model == "mean-ols") {
    means <- state_means(values)
    values <- data.frame(state = names(means), value = means, w = 1, stringsAsFactors = FALSE)
  }
  extended <- any(has(c("consistent", "shared_levels", "variance", "random_intercept")))
  # lme4's weights are not sampling weights, so a weighted fit needs the likelihood written out.
  extended <- extended || model == "hybrid" || (model == "random-effects" && any(abs(d$w - 1) > ROUNDING))
  by <- if (extended) "nlminb, on the likelihood" else switch(model,
    "tobit" = "survival::survreg", "random-effects" = "lme4::lmer", "logit" = , "duration-logit" = "glm", "lm"
  )
  found <- if (extended) {
    likelihood(if (model == "logit") values[0, ] else values, choices)
  } else {
    switch(model,
      "tobit" = tobit(values),
      "random-effects" = random_effects(values),
      "logit" = logit(dummies(choices$other) - dummies(choices$state), choices),
      "duration-logit" = duration_logit(choices),
      lm.wfit(dummies(values$state), 1 - values$value, values$w)$coefficients
    )
  }
  structure(if (has("anchor")) anchored(found, values) else found, by = by)
}

# ---- Multiplicative models ----------------------------------------------------------------------

# The k for which 1 + k = prod(1 + k w), other than 0.
scaling_constant <- function(w) {
  if (length(w) < 2 || abs(sum(w) - 1) < 1e-9) return(0)
  if (any(w >= 1)) return(-1)
  gap <- function(k) expm1(sum(log1p(k * w))) / k - 1
  if (sum(w) > 1) uniroot(gap, c(-1, -1e-12), tol = 1e-14)$root else uniroot(gap, c(1e-12, 1), extendInt = "upX", tol = 1e-14)$root
}

# The weights table, from `share`, which gives a state's loss over that of a worse state.
multiplicative_table <- function(share) {
  at <- function(positions, levels = worst[positions]) code(replace(rep(1, length(items)), positions, levels))
  corner <- function(name) at(which(dimension == name))
  capped <- function(w) pmin(pmax(w, 0), 1)
  inner <- term_level < worst[term_item]
  found <- setNames(
    as.numeric(mapply(function(i, n) share(at(i, n), at(i)), term_item[inner], term_level[inner])), level_names[inner]
  )
  for (name in unique(dimension[duplicated(dimension)])) {
    own <- which(dimension == name)
    w <- capped(vapply(own, function(i) share(at(i), corner(name)), 0))
    found[c(paste("weight", name, items[own], sep = ":"), paste0("k:", name))] <- c(w, scaling_constant(w))
  }
  w <- capped(vapply(unique(dimension), function(name) share(corner(name), code(worst)), 0))
  found[c(paste0("weight:", unique(dimension)), "k")] <- c(w, scaling_constant(w))
  found
}

# The mean loss of each state between each pair of anchors. Ratings are apart, since they get the power.
mean_losses <- function(d) {
  cell <- paste(d$state, d$upper, d$lower, d$method == "rating")
  cells <- d[!duplicated(cell), ]
  loss <- 1 - state_means(d, cell)[unique(cell)]
  power <- ifelse(cells$method == "rating", number("power", 1), 1)
  cells$loss <- sign(loss) * abs(loss)^power
  cells$w <- tapply(d$w, cell, sum)[unique(cell)]
  cells[cells$state != FULL & cells$state != cells$upper & cells$state != cells$lower, ]
}

# Each parameter is a mean loss, on its own scale or as the ratio of two losses on a wider one.
from_means <- function(cells) {
  if (any(cells$upper != FULL)) cannot("a multiplicative model with upper anchors below full health")
  loss <- function(state, lower) {
    own <- cells$state == state & cells$lower == lower
    if (state == lower) return(1)
    if (state == code(worst) && lower == DEAD && has("worst")) return(1 - number("worst"))
    if (any(own)) weighted.mean(cells$loss[own], cells$w[own]) else NA
  }
  share <- function(state, worse) {
    routes <- vapply(unique(c(worse, DEAD, cells$lower)), function(end) loss(state, end) / loss(worse, end), 0)
    if (state != worse && sum(!is.na(routes)) != 1) {
      cannot("a multiplicative model in which a parameter follows from several valuations, or from a chain of them")
    }
    routes[!is.na(routes)][[1]]
  }
  structure(c(multiplicative_table(share), worst = 1 - loss(code(worst), DEAD)), by = "means and uniroot")
}

# Single levels' losses combine as (prod(1 + c x) - 1) / c, within each dimension and then over all.
jointly <- function(cells) {
  if (has("worst") || !all(is_coded(c(cells$upper, cells$lower)) | c(cells$upper, cells$lower) == DEAD) || !DEAD %in% cells$lower) {
    cannot("a joint multiplicative model whose scale is not set by valuations against dead")
  }
  cells <- cells[is_coded(cells$state) | cells$state == DEAD, ]
  several <- unique(dimension[duplicated(dimension)])
  loss <- function(x, dead, p) {
    combined <- function(parts, c) Reduce(function(a, b) a + b + c * a * b, parts)
    single <- lapply(seq_along(items), function(i) drop(x[, term_item == i, drop = FALSE] %*% p$level[term_item == i]))
    whole <- lapply(unique(dimension), function(name) combined(single[dimension == name], p$within[match(name, several)]))
    ifelse(dead, 1, combined(whole, p$overall))
  }
  ends <- lapply(cells[c("state", "upper", "lower")], function(state) list(x = dummies(state), dead = state == DEAD))
  start <- list(level = (term_level - 1) / (worst[term_item] - 1) / sqrt(length(items)) / 2,
                within = rep(-0.5, length(several)), overall = -0.5)
  best <- minimise(start = start, function(p) {
    m <- lapply(ends, function(end) loss(end$x, end$dead, p))
    sum(cells$w * (cells$loss - (m$state - m$upper) / (m$lower - m$upper))^2)
  })
  of <- function(state) loss(dummies(state), FALSE, best)
  found <- multiplicative_table(function(state, worse) of(state) / of(worse))
  structure(c(found, worst = 1 - of(code(worst))), by = "nlminb, on the sum of squares")
}

multiplicative <- function(d) {
  if (has("aggregate")) cannot("a multiplicative function for each respondent")
  if (has("second_stage")) cannot("a multiplicative model with a second stage")
  if (has("method")) cannot("a multiplicative model that prefers one method")
  if (option("power") == "estimate") cannot("a multiplicative model that estimates its power")
  (if (model == "multiplicative") from_means else jointly)(mean_losses(weighted(d)))
}

# ---- Additive models ----------------------------------------------------------------------------

# A level loses 1 less its mean rating. Each respondent's weights are scaled to sum to 1.
additive <- function(d) {
  if (file.exists("population.csv")) cannot("an additive model with weights for a population")
  alone <- function(i, level) code(replace(rep(1, length(items)), i, level))
  rated <- d[d$method == "rating" & d$upper == FULL, ]
  losses <- 1 - state_means(rated[rated$lower == DEAD, ])[mapply(alone, term_item, term_level)]
  mean_shares <- function(own, states, prefix) {
    own <- own[own$state %in% states, ]
    given <- tapply(own$value, list(own$who, factor(own$state, states)), mean)
    w <- tapply(own$w, list(own$who, factor(own$state, states)), mean)
    whole <- (rowSums(given) > 0) %in% TRUE
    shares <- (given / rowSums(given))[whole, , drop = FALSE]
    setNames(colSums(w[whole, , drop = FALSE] * shares) / colSums(w[whole, , drop = FALSE]), paste0(prefix, dimension))
  }
  weights <- bottom <- mean_shares(d[d$method == "importance", ], dimension, "weight:")
  found <- c(setNames(losses, level_names), weights)
  if (model == "additive-levels") {
    corners <- mapply(alone, seq_along(items), worst)
    bottom <- mean_shares(rated[rated$lower == "worst-imaginable", ], corners, "bottom-weight:")
    found <- c(found, bottom)
  }
  if (model == "additive" || all(worst == worst[1])) {
    found["worst"] <- sum(bottom * (1 - losses[term_level == worst[term_item]]))
  }
  structure(found, by = "weighted means")
}

# ---- The comparison -----------------------------------------------------------------------------

means <- function(d) {
  found <- state_means(d, d$label)
  structure(setNames(found, paste0("state:", names(found))), by = "weighted means")
}

refit <- switch(model,
  "means" = means(weighted(chained(d))),
  "ols" = , "mean-ols" = , "random-effects" = , "tobit" = , "hybrid" = , "logit" =
    regression(weighted(with_levels(chained(d)))),
  "duration-logit" = regression(weighted(with_levels(d))),
  "multiplicative" = , "multiplicative-joint" = multiplicative(d),
  "additive" = , "additive-levels" = additive(d),
  cannot("the model ", model)
)

ours <- read_texts("weights.csv")
both <- data.frame(parameter = ours$parameter, equipoise = as.numeric(ours$estimate), stringsAsFactors = FALSE)
both$r <- as.numeric(refit)[match(both$parameter, names(refit))]
both$difference <- both$r - both$equipoise
# The best level of an item loses nothing by definition, and in some models the worst loses 1.
defined <- is.na(both$r) & grepl("^(shared-)?level:", both$parameter) & both$equipoise %in% 0:1
skipped <- both$parameter[is.na(both$r) & !defined]
both <- both[!is.na(both$r), ]
write.csv(both, "refit.csv", row.names = FALSE)

cat("The model ", model, ", refitted in R ", format(getRversion()), " by ", attr(refit, "by"), ".\n\n", sep = "")
cat(sprintf("%s %14s %14s %12s\n", format(c("parameter", both$parameter)),
            c("Equipoise", sprintf("%.6f", both$equipoise)), c("R", sprintf("%.6f", both$r)),
            c("difference", sprintf("%.1e", both$difference))), sep = "")
largest <- max(abs(both$difference[both$parameter != "loglik"]))
cat(sprintf("\nThe largest difference in a parameter is %.1e. The table is saved as refit.csv.\n", largest))
if (largest > 0.001) cat("That would show in a published table. See README.txt for any change to the data since the fit.\n")
if (length(skipped)) cat("Not refitted:", paste(skipped, collapse = ", "), "\n")
cat("Standard errors, intervals and subgroups are not recomputed, and exclusions are taken as given.\n")
