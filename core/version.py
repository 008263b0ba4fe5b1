"""Which Outlast this is."""

import hashlib
from functools import cache
from pathlib import Path

VERSION = "0.1.0"


def build() -> str:
    return f"{VERSION}+{code_digest()}"


@cache
def code_digest(package: str = "") -> str:
    """A hash of the code in `core`, or in one of its packages. It tells apart two builds with one version number."""
    folder, digest = Path(__file__).parent / package, hashlib.sha256()
    for name in sorted(
        path.relative_to(folder).as_posix() for kind in ("*.py", "*.sql") for path in folder.rglob(kind)
    ):
        digest.update(name.encode() + (folder / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
