"""Example projects. All their records are simulated."""
