"""Runs the main timings of docs/benchmarks.md, each in its own process: `make bench`. Use an idle machine."""

import subprocess
import sys

if __name__ == "__main__":
    for name in ("peers_lifetime", "peers_regression", "peers_system", "peers_vitality", "fleet"):
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
