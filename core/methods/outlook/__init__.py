"""Forecasts the time that a model will fall short, by simulating its units' outages from their present state."""
