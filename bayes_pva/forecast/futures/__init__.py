"""What a population meets in the years ahead: harvest, hatcheries and climate."""
