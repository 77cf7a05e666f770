"""From a model to its draws: compiling, sampling, retrying and resuming."""
