"""An example project, whose records are simulated, and the Grafana dashboard."""
