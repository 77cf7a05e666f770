# Fit and forecast every population and curve with R and JAGS; write one CSV row for each.

USAGE <- paste(
  "usage: Rscript run.R data=FILE out=FILE.csv iterations=N burnin=N thin=N trajectories=N",
  "[cores=2] [seed=1] [populations=Alsea,Coos] [min_ess=N]"
)

# Rscript passes the script's path as --file=, with spaces written as ~+~.
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)[1])
here <- dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE)))
sources <- file.path(here, c("model.R", "forecast.R"))
for (path in sources) source(path)

refuse <- function(...) stop(..., "\n", USAGE, call. = FALSE)

parse_arguments <- function(words) {
  required <- c("data", "out", "iterations", "burnin", "thin", "trajectories")
  defaults <- list(cores = 2, seed = 1, populations = "", min_ess = 0)
  keys <- sub("=.*", "", words)
  unknown <- words[keys == words | !keys %in% c(required, names(defaults))]
  if (length(unknown)) refuse("unknown argument: ", toString(unknown))
  if (!all(required %in% keys)) refuse("missing argument: ", toString(setdiff(required, keys)))
  settings <- modifyList(defaults, as.list(setNames(sub("^[^=]*=", "", words), keys)))

  least <- c(iterations = 1, burnin = 0, thin = 1, trajectories = 2, cores = 1, seed = 0, min_ess = 0)
  for (key in names(least)) {
    value <- suppressWarnings(as.numeric(settings[[key]]))
    if (!is.finite(value) || value != round(value) || value < least[[key]]) {
      refuse(key, " must be a whole number, at least ", least[[key]])
    }
    settings[[key]] <- value
  }
  if (settings$iterations < 10 * settings$thin) refuse("iterations must be at least 10 times thin")
  if (!file.exists(settings$data)) refuse("no such file: ", settings$data)
  if (!dir.exists(dirname(settings$out))) refuse("no such directory: ", dirname(settings$out))
  settings$populations <- trimws(strsplit(settings$populations, ",")[[1]])
  settings
}

run_job <- function(population, curve, seed, counts, settings) {
  set.seed(seed)
  series <- counts[counts$population == population, ]
  fitted <- fit(broods(series), curve, settings$iterations, settings$burnin, settings$thin, settings$min_ess)
  started <- now()
  persists <- forecast(series, curve, fitted$draws, settings$trajectories)
  forecast_seconds <- now() - started

  row <- data.frame(
    population, curve,
    iterations = as.integer(fitted$iterations),
    min_ess = min(fitted$ess),
    dic = dic(fitted$draws$deviance),
    persistence = mean(persists),
    persistence_se = batch_se(persists),
    sample_seconds = round(fitted$seconds, 3),
    forecast_seconds = round(forecast_seconds, 3)
  )
  for (name in PARAMETERS) {
    draws <- fitted$draws[[name]]
    row[paste0(name, c("_mean", "_sd", "_ess"))] <- list(mean(draws), sd(draws), fitted$ess[[name]])
  }
  row
}

main <- function(settings) {
  counts <- read.csv(settings$data)
  columns <- c("population", "year", "wild", "hatchery", "harvest_rate", "qet")
  if (!all(columns %in% names(counts))) refuse("missing column: ", toString(setdiff(columns, names(counts))))
  unknown <- setdiff(settings$populations, counts$population)
  if (length(unknown)) refuse("unknown population: ", toString(unknown))

  jobs <- expand.grid(curve = names(JAGS_CURVES), population = unique(counts$population), stringsAsFactors = FALSE)
  # Seeded before subsetting, so a row depends on neither `cores` nor `populations`.
  set.seed(settings$seed)
  jobs$seed <- sample.int(.Machine$integer.max, nrow(jobs))
  if (length(settings$populations)) jobs <- jobs[jobs$population %in% settings$populations, ]

  cluster <- parallel::makeCluster(min(settings$cores, nrow(jobs)))
  on.exit(parallel::stopCluster(cluster))
  for (path in sources) parallel::clusterCall(cluster, source, path)
  # Dynamic scheduling, because min_ess makes some fits far longer than others.
  rows <- parallel::clusterMap(
    cluster, run_job, jobs$population, jobs$curve, jobs$seed,
    MoreArgs = list(counts = counts, settings = settings), USE.NAMES = FALSE, .scheduling = "dynamic"
  )
  write.csv(do.call(rbind, rows), settings$out, row.names = FALSE)
}

main(parse_arguments(commandArgs(trailingOnly = TRUE)))
