"""The audit trail: what was run, whether it is intact, and where a figure came from."""
