"""From risks to ratings, for populations, strata and ESUs. `schemes/` holds those shipped."""
