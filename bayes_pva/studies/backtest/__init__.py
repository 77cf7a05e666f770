"""Forecasts of long-run lows, made from past years and set against what happened."""
