"""Hashing, and writes that survive a crash."""

import hashlib
import os
from pathlib import Path


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sync(path: Path) -> None:
    """Waits until the file, or the folder's list of names, is on disk."""
    if os.name == "nt" and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_whole(path: Path, content: bytes, *, via: Path) -> None:
    """Makes the file appear whole or not at all. `via` is a folder on the same file system."""
    draft = via / f"{path.name}.draft"
    draft.write_bytes(content)
    sync(draft)
    draft.replace(path)
    sync(path.parent)
