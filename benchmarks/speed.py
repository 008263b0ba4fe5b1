"""The timings of docs/benchmarks.md, each in a process of its own: `make bench`. Keep the machine otherwise idle."""

import subprocess
import sys

if __name__ == "__main__":
    for name in ("peers_lifetime", "peers_system", "peers_vitality", "fleet"):
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
