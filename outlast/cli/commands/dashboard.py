"""`outlast dashboard`."""

from importlib import resources


def dashboard() -> None:
    """Print a Grafana dashboard for the reports' metrics.prom, as JSON to import."""
    print((resources.files("outlast.data") / "grafana.json").read_text(encoding="utf-8"), end="")
