# Persistence forecast in base R: a loop over years, vectorised over trajectories.
# RETURN_AGE comes from model.R.

RECRUITMENT <- list(
  ricker = function(S, a, K) a * S * exp(-a * S / (exp(1) * K)),
  beverton_holt = function(S, a, K) a * S / (1 + a * S / K)
)

# A function of n that draws from the beta matched to the last ten years with data.
rate_sampler <- function(rates) {
  rates <- tail(rates[!is.na(rates)], 10)
  m <- mean(rates)
  if (all(rates == rates[1])) return(function(n) m)
  # No beta has a variance of m (1 - m) or more: keep the mean and stop just short.
  size <- max(m * (1 - m) / var(rates) - 1, 0.01)
  function(n) rbeta(n, m * size, (1 - m) * size)
}

# The cap keeps the count finite when a U-shaped beta returns exactly 1.
hatchery_spawners <- function(wild, fraction) {
  fraction <- pmin(fraction, 1 - 1e-6)
  wild * fraction / (1 - fraction)
}

# The last generation observed. A blank hatchery count takes the mean fraction
# of the last three years that have one.
starting_spawners <- function(series, fraction) {
  last <- series[match(max(series$year) - (RETURN_AGE - 1):0, series$year), ]
  if (anyNA(last$wild)) stop("the forecast needs wild counts for the last ", RETURN_AGE, " years")
  blank <- is.na(last$hatchery)
  recent <- mean(tail(fraction[!is.na(fraction)], 3))
  last$hatchery[blank] <- hatchery_spawners(last$wild[blank], recent)
  last
}

# TRUE for each trajectory that never becomes quasi-extinct.
forecast <- function(series, curve, draws, trajectories, years = 100) {
  series <- series[order(series$year), ]
  fraction <- series$hatchery / (series$wild + series$hatchery)
  draw_harvest <- rate_sampler(series$harvest_rate)
  draw_fraction <- rate_sampler(fraction)
  start <- starting_spawners(series, fraction)
  recruitment <- RECRUITMENT[[curve]]

  # Evenly spaced and in order, so neighbouring trajectories hold neighbouring draws.
  pick <- ceiling((seq_len(trajectories) - 0.5) * nrow(draws) / trajectories)
  a <- exp(draws$log_productivity[pick])
  K <- exp(draws$log_capacity[pick])
  psi <- draws$psi[pick]
  sigma <- draws$sigma[pick]

  # One slot per brood line: each year's return replaces its parents.
  wild <- as.list(start$wild)
  spawners <- Map(function(w, h) w + psi * h, start$wild, start$hatchery)
  lowest_total <- RETURN_AGE * start$qet[RETURN_AGE]
  persists <- rep(TRUE, trajectories)
  for (line in rep_len(seq_len(RETURN_AGE), years)) {
    recruits <- recruitment(spawners[[line]], a, K) * exp(sigma * rnorm(trajectories))
    returned <- recruits * (1 - draw_harvest(trajectories))
    wild[[line]] <- returned
    spawners[[line]] <- returned + psi * hatchery_spawners(returned, draw_fraction(trajectories))
    persists <- persists & Reduce(`+`, wild) >= lowest_total
  }
  persists
}

# Contiguous batches keep autocorrelated draws together, so this error covers
# the posterior sample as well as the simulation.
batch_se <- function(x, batches = 30) {
  batches <- min(batches, length(x))
  means <- tapply(x, ceiling(seq_along(x) * as.numeric(batches) / length(x)), mean)
  sd(means) / sqrt(batches)
}
