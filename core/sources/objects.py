"""Lists the objects that a URL's glob matches.

fsspec's own `glob` is not used: it takes a folder that it could not list for an empty one, and so would make objects
look deleted.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from .. import remote
from ..errors import UsageError
from .paths import INTO_ZIP, OFFICE_LOCK_PREFIX

_ORIGIN = re.compile(r"([^/]*//[^/]*)/?(.*)", re.DOTALL)
_WILDCARD = re.compile(r"[*?[]")
_TAGS = ("ETag", "etag", "md5Hash", "Content-MD5", "Digest")
_TIMES = ("LastModified", "Last-Modified", "last_modified", "mtime", "updated", "modify")
"""What the back ends call an object's hash, and the time at which it was last written."""
_SECOND_NS = 1_000_000_000

Details = Mapping[str, Any]


@dataclass(frozen=True)
class RemoteObject:
    """One version of a file on a server. What the server does not tell is empty."""

    url: str
    size: int | None
    modified_ns: int | None
    tag: str

    def is_same_version(self, other: "RemoteObject") -> bool:
        if self.size != other.size:
            return False
        if self.tag and other.tag:
            return self.tag == other.tag
        # A listing may give fractions of a second that a reply's headers do not.
        first, second = (divmod(each.modified_ns or 0, _SECOND_NS) for each in (self, other))
        return first == second or (first[0] == second[0] and not (first[1] and second[1]))


class Storage:
    """The servers of some URLs, with one connection to each. `place` is the key or argument that gave the URLs."""

    def __init__(self, place: str) -> None:
        self._place = place
        self._opened: dict[str, tuple[Any, str]] = {}

    def matching(self, pattern: str) -> tuple[list[RemoteObject], str | None]:
        """The objects that match, oldest first, and the rest of the pattern if it goes on inside zip files."""
        found = self._glob(pattern)
        if not found and (split := INTO_ZIP.fullmatch(pattern)):
            return self._glob(split[1]), split[2]
        return found, None

    def look_up(self, url: str) -> RemoteObject | None:
        files, path = self._locate(url)
        with remote.reaching(url), remote.unless_absent():
            details = files.info(path)
            return _described(url, details) if details["type"] == "file" else None
        return None

    def download(self, url: str, target: Path, max_bytes: int) -> bool:
        """Whether the download ended within `max_bytes`."""
        from fsspec.callbacks import Callback

        def stop_if_larger(size: int | None, value: int) -> None:
            if max(size or 0, value) > max_bytes:
                raise OverflowError

        files, path = self._locate(url)
        with remote.reaching(url), suppress(OverflowError):
            files.get_file(path, str(target), callback=Callback(hooks={"limit": stop_if_larger}))
            return True
        return False

    @property
    def is_thread_safe(self) -> bool:
        return all(files.async_impl for files, _ in self._opened.values())

    def _locate(self, url: str) -> tuple[Any, str]:
        """Only the server's part of the URL is parsed, so that an object's key stays text."""
        origin, key = _split(url)
        if origin not in self._opened:
            self._opened[origin] = remote.open_url(f"{origin}/", self._place)
        files, top = self._opened[origin]
        return files, f"{top.rstrip('/')}/{key}"

    def _glob(self, pattern: str) -> list[RemoteObject]:
        origin, key = _split(pattern.strip())
        if _WILDCARD.search(origin):
            raise UsageError(self._place, "a bucket or a host cannot have a wildcard.", "List a URL for each.")
        if not (wildcard := _WILDCARD.search(key)):
            return list(filter(None, [self.look_up(f"{origin}/{key}")]))
        start = key.rfind("/", 0, wildcard.start()) + 1
        folder, parts, stem = f"{origin}/{key[:start]}", key[start:].split("/"), key[start : wildcard.start()]
        with remote.reaching(pattern):
            if remote.protocol_of(origin) in remote.S3 and (stem or len(parts) > 1 or parts == ["**"]):
                listed = self._under_prefix(folder, stem)
            else:
                listed = self._walk(folder, parts)
            matched = {
                folder + name: details
                for name, details in listed
                if _matches(name.split("/"), parts) and not name.rpartition("/")[2].startswith(OFFICE_LOCK_PREFIX)
            }
        found = (
            _described(url, details) if details["type"] == "file" and details["size"] is not None else self.look_up(url)
            for url, details in matched.items()
        )
        return sorted(filter(None, found), key=lambda each: (each.modified_ns or 0, each.url))

    def _under_prefix(self, folder: str, stem: str) -> Iterator[tuple[str, Details]]:
        """A bucket lists a thousand keys in one request, however many folders they are in."""
        files, path = self._locate(folder)
        for name, details in files.find(path, prefix=stem, detail=True).items():
            if name.startswith(path) and details["type"] == "file":
                yield name.removeprefix(path), details

    def _walk(self, folder: str, parts: Sequence[str], within: str = "") -> Iterator[tuple[str, Details]]:
        files, path = self._locate(folder + within)
        listed = []
        with remote.unless_absent():
            listed = files.ls(path, detail=True)
        for details in listed:
            parent, _, name = details["name"].rstrip("/").rpartition("/")
            is_link_with_query = remote.protocol_of(folder) in remote.WEB and re.search("[?#]", name)
            if parent.strip("/") != path.strip("/") or is_link_with_query:
                continue
            if details["type"] != "directory":
                yield within + name, details
            elif _matches(f"{within}{name}".split("/"), parts, is_folder=True):
                yield from self._walk(folder, parts, f"{within}{name}/")


def _split(url: str) -> tuple[str, str]:
    found = _ORIGIN.fullmatch(url)
    assert found
    return found[1], found[2]


def _matches(names: Sequence[str], parts: Sequence[str], *, is_folder: bool = False) -> bool:
    """As a local glob, in which no wildcard matches a leading dot. A folder matches if files in it may."""
    if not names or not parts:
        return not names and bool(parts) == is_folder
    name, part = names[0], parts[0]
    if part == "**":
        rest = parts[1:] or ["*"]
        is_passed = not name.startswith(".") and _matches(names[1:], parts, is_folder=is_folder)
        return is_passed or _matches(names, rest, is_folder=is_folder)
    is_hidden = name in (".", "..") or (name.startswith(".") and not part.startswith("."))
    is_marker = not name and len(names) == 1  # a key that ends with a slash stands for a folder
    fits = not is_marker and (name == part or (not is_hidden and fnmatchcase(name, part)))
    return fits and _matches(names[1:], parts[1:], is_folder=is_folder)


def _described(url: str, details: Details) -> RemoteObject:
    tag = next(filter(None, map(details.get, _TAGS)), "")
    modified = next(filter(None, map(details.get, _TIMES)), None)
    return RemoteObject(url, details.get("size"), _nanoseconds(modified), str(tag).removeprefix("W/").strip('"'))


def _nanoseconds(moment: object) -> int | None:
    """From a number of seconds, a time, or the text of ISO 8601, HTTP or FTP."""
    if isinstance(moment, str):
        text = re.sub(r"^(\d{8})(\d{6})", r"\1T\2", moment)
        for parse in (datetime.fromisoformat, parsedate_to_datetime):
            with suppress(ValueError):
                moment = parse(text)
    if isinstance(moment, datetime):
        moment = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return round(moment * 1_000_000) * 1000 if isinstance(moment, int | float) else None
