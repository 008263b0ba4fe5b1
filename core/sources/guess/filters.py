"""Writes a reading's `where` and `planned`."""

from ..table.names import listed
from .columns import Column
from .proposal import Candidate, Keys


def without(keys: Keys, column: Column, words: list[str]) -> Keys:
    """The change to the keys that leaves out these rows too."""
    before = keys.get("where", {}).get(column.name, {"not": []})
    return {"where": {column.name: {"not": before["not"] + words}}} if words else {}


def as_planned(keys: Keys, column: Column, words: list[str]) -> Keys:
    return {"planned": {column.name: keys.get("planned", {}).get(column.name, []) + words}} if words else {}


def drop(candidate: Candidate, column: Column, words: list[str], why: str) -> None:
    candidate.keys["where"] = candidate.keys.get("where", {}) | without(candidate.keys, column, words)["where"]
    discount(candidate, column, words)
    candidate.remarks.append(f"rows in which {column} is {listed(words, 5)} are left out, {why}")


def plan(candidate: Candidate, column: Column, words: list[str]) -> None:
    """Only one column can mark planned rows, so those that another marks are left out."""
    if candidate.planned_by not in (None, column):
        drop(candidate, column, words, "since they are not failures")
        return
    candidate.planned_by = column
    candidate.keys |= as_planned(candidate.keys, column, words)
    discount(candidate, column, words)
    candidate.remarks.append(f"rows in which {column} is {listed(words, 6)} are planned, and not failures")


def discount(candidate: Candidate, column: Column, words: list[str]) -> None:
    candidate.counts &= ~column.rows_among(words)
    candidate.used.add(column)
