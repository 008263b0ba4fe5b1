"""Prometheus: from samples to runs of one value, which the store keeps, and from runs to records."""
