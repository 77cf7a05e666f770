# Spawner-recruit fits in JAGS, one population and one curve at a time.

RETURN_AGE <- 3
CHAINS <- 3
ADAPTATION <- 1000
MAX_ITERATIONS <- 250000

# ln f(S), with a the most recruits per spawner and K the most recruits.
JAGS_CURVES <- c(
  ricker = "log_productivity + log(S[i]) - a * S[i] / (exp(1) * K)",
  beverton_holt = "log_productivity + log(S[i] / (1 + a * S[i] / K))"
)

# Pair by calendar year, so that a missing year drops a brood and shifts no other.
broods <- function(series) {
  series <- series[order(series$year), ]
  back <- match(series$year + RETURN_AGE, series$year)
  table <- data.frame(
    year = series$year,
    wild = series$wild,
    hatchery = series$hatchery,
    recruits = series$wild[back] / (1 - series$harvest_rate[back])
  )
  table <- table[complete.cases(table), ]
  # A log-normal likelihood has no place for a zero.
  table[table$recruits > 0 & table$wild + table$hatchery > 0, ]
}

# JAGS writes normals with precisions, not standard deviations.
model_text <- function(curve) {
  sprintf("model {
    a ~ dnorm(0, 1 / 5^2) T(0, )
    log_capacity ~ dnorm(capacity_centre, 1 / 1.5^2)
    psi ~ dunif(0, 1)
    rho_unit ~ dbeta(2, 2)
    sigma ~ dnorm(0, 1 / 1.5^2) T(0, )

    log_productivity <- log(a)
    K <- exp(log_capacity)
    rho <- 2 * rho_unit - 1
    stationary_precision <- (1 - rho^2) / sigma^2

    for (i in 1:n) {
      S[i] <- wild[i] + psi * hatchery[i]
      mu[i] <- %s
    }
    log_recruits[1] ~ dnorm(mu[1], stationary_precision)
    for (i in 2:n) {
      carry[i] <- rho^(year[i] - year[i - 1])
      log_recruits[i] ~ dnorm(mu[i] + carry[i] * (log_recruits[i - 1] - mu[i - 1]),
                              stationary_precision / (1 - carry[i]^2))
    }
  }", JAGS_CURVES[[curve]])
}

# Dispersed starts. JAGS is seeded from R's stream, so set.seed() fixes the fit.
initial_values <- function(capacity_centre) {
  list(
    a = runif(1, 1, 8),
    log_capacity = rnorm(1, capacity_centre, 0.5),
    psi = runif(1, 0.1, 0.9),
    rho_unit = runif(1, 0.25, 0.75),
    sigma = runif(1, 0.4, 1.5),
    .RNG.name = "base::Mersenne-Twister",
    .RNG.seed = sample.int(.Machine$integer.max, 1)
  )
}

PARAMETERS <- c("log_productivity", "log_capacity", "psi", "rho", "sigma")

# Summed over chains. Like a and K, sigma is judged on the log scale.
effective_sizes <- function(chains) {
  coda::effectiveSize(coda::mcmc.list(lapply(chains, function(draws) {
    draws[, "sigma"] <- log(draws[, "sigma"])
    coda::mcmc(draws[, PARAMETERS])
  })))
}

# Extends the chains by `iterations` at a time until min_ess or the cap is reached.
# The draws come back chain after chain, in order, as batch means need them.
fit <- function(broods, curve, iterations, burnin, thin, min_ess = 0) {
  if (nrow(broods) < 2) stop("fewer than two complete broods")
  rjags::load.module("dic", quiet = TRUE) # supplies the deviance monitor
  data <- list(
    n = nrow(broods),
    year = broods$year,
    wild = broods$wild,
    hatchery = broods$hatchery,
    log_recruits = log(broods$recruits),
    capacity_centre = log(mean(broods$recruits)) + 0.5
  )
  inits <- replicate(CHAINS, initial_values(data$capacity_centre), simplify = FALSE)
  text <- textConnection(model_text(curve))
  on.exit(close(text))

  started <- now()
  model <- rjags::jags.model(text, data, inits, n.chains = CHAINS, n.adapt = ADAPTATION, quiet = TRUE)
  if (burnin > 0) update(model, burnin, progress.bar = "none")
  seconds <- now() - started

  chains <- vector("list", CHAINS)
  done <- 0
  step <- iterations
  repeat {
    started <- now()
    more <- rjags::coda.samples(model, c(PARAMETERS, "deviance"), step, thin, progress.bar = "none")
    seconds <- seconds + now() - started # the ESS checks are not sampling
    chains <- Map(rbind, chains, lapply(more, as.matrix))
    done <- done + step
    ess <- effective_sizes(chains)
    step <- min(iterations, MAX_ITERATIONS - done)
    if (min(ess) >= min_ess || step < thin) break
  }
  list(draws = as.data.frame(do.call(rbind, chains)), ess = ess, iterations = done, seconds = seconds)
}

# Unlike the plug-in form, this one does not depend on the parameterisation.
dic <- function(deviance) mean(deviance) + var(deviance) / 2

now <- function() proc.time()[["elapsed"]]
