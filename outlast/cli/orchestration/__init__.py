"""Prefect, as the command line uses it: a server to run against, and no noise."""
