"""The ledger heads at the destination: an outside copy against which the store can be checked.

Each is a file whose name holds an entry's number and hash. So none is ever replaced, and one listing reads them all.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..store.ledger import Entry
from .destination import Destination

_NAME = re.compile(r"ledger/(\d{8})-([0-9a-f]{64})\.txt")


class Head(NamedTuple):
    number: int
    hash: str

    @property
    def name(self) -> str:
        return f"ledger/{self.number:08d}-{self.hash}.txt"


def published_heads(destination: Destination) -> list[Head]:
    """Oldest first."""
    matches = filter(None, map(_NAME.fullmatch, destination.listing("ledger")))
    return sorted(Head(int(match[1]), match[2]) for match in matches)


def unmatched(heads: Sequence[Head], entries: Sequence[Entry]) -> list[Head]:
    """The heads that the ledger no longer holds."""
    known = {Head(entry["number"], entry["hash"]) for entry in entries}
    return [head for head in heads if head not in known]
