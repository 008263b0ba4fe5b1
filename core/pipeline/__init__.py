"""The order of the steps, written once: a `Runner` decides whether they run as Prefect tasks or directly."""
