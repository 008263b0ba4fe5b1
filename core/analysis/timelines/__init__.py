"""What state each asset was in at each moment. The rules are in docs/time.md."""
