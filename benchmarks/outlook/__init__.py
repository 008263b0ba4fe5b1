"""Scores the forecasts against what happened next, on two real fleets and on simulated ones."""
