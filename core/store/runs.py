"""The ledger, read as one row a run."""

import json
import re
from pathlib import Path
from typing import Any

from ..plain_text import counted, some
from ..version import code_digest
from .ledger import Entry
from .store import Store

RUN_COLUMNS = {
    "id": "VARCHAR",
    "status": "VARCHAR",
    "started": "TIMESTAMPTZ",
    "user": "VARCHAR",
    "as_of": "TIMESTAMPTZ",
    "period": "VARCHAR",
    "read": "VARCHAR",
    "report": "VARCHAR",
    "ledger_head": "VARCHAR",
    "error": "VARCHAR",
}
_STATUS = {"run": "done", "ingest": "ingested", "failure": "failed"}
_NAMED_INPUTS = 3
_REMEMBERED = "runs.json"

Row = dict[str, Any]


def _summary(inputs: list[dict[str, Any]]) -> str:
    if not inputs:
        return "nothing new"
    rows, files = sum(item["rows"] for item in inputs), some((item["file"] for item in inputs), _NAMED_INPUTS)
    return f"{counted(rows, 'row')} of {files}"


def _add(rows: dict[str, Row], entry: Entry) -> None:
    run_id = entry["run_id"]
    if entry["kind"] == "prune":
        for pruned in entry["pruned_runs"]:
            rows[pruned] |= {"status": "pruned", "report": None}
    elif entry["kind"] == "report":
        rows[run_id]["report"] = f"reports/{run_id}/index.html"
    elif run_id in rows:
        rows[run_id]["error"] = entry.get("error")
    else:
        rows[run_id] = {
            "id": run_id,
            "status": _STATUS[entry["kind"]],
            "started": entry["started"],
            "user": entry["user"],
            "as_of": entry.get("as_of"),
            "period": entry.get("period"),
            "read": _summary(entry["inputs"]) if "inputs" in entry else None,
            "report": None,
            "ledger_head": entry["hash"],
            "error": entry.get("error"),
            "number": entry["number"],
            "about_now": not (entry.get("period") or entry.get("asked_as_of")),
        }


def run_rows(store: Store, *, from_ledger: bool = False) -> list[Row]:
    """Oldest first. The status is done, pruned, failed, or ingested for a flow that only read its sources.

    Unless told otherwise, it reads only the entries that came after the last `remember_runs`.
    """
    rows, known = ({}, 0) if from_ledger else _remembered(store)
    for path in store.ledger.paths(after=known):
        _add(rows, store.ledger.read(path))
    return list(rows.values())


def _remembered(store: Store) -> tuple[dict[str, Row], int]:
    try:
        saved = json.loads((store.folder / _REMEMBERED).read_bytes())
        if (saved["code"], saved["head"]) == (code_digest(), store.ledger.entry(saved["number"])["hash"]):
            return {row["id"]: row for row in saved["rows"]}, saved["number"]
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return {}, 0


def remember_runs(store: Store, scratch: Path) -> None:
    """Spares later runs from reading the whole ledger. The caller holds the store."""
    rows, head = run_rows(store), store.ledger.head()
    assert head is not None
    saved = {"code": code_digest(), "number": head["number"], "head": head["hash"], "rows": rows}
    (scratch / _REMEMBERED).write_text(json.dumps(saved))
    (scratch / _REMEMBERED).replace(store.folder / _REMEMBERED)


def reported_runs(store: Store, *, about_now: bool = False) -> list[str]:
    return [row["id"] for row in run_rows(store) if row["report"] and (row["about_now"] or not about_now)]


def previous_run(store: Store, run: Entry) -> Entry | None:
    """The reported run to compare with: for one about now, the last such; else the nearest before it of like period."""

    def form(period: str | None) -> str:
        return re.sub(r"\d", "0", period or "")

    rows = {row["number"]: row for row in run_rows(store)}
    earlier = [
        row
        for number, row in reversed(rows.items())
        if number < run["number"] and row["report"] and form(row["period"]) == form(run["period"])
    ]
    found = next((row for row in earlier if row["about_now"]), None) if rows[run["number"]]["about_now"] else None
    before = (row for row in earlier if row["as_of"] <= run["as_of"])
    found = found or max(before, key=lambda row: row["as_of"], default=None)
    return store.ledger.entry(found["number"]) if found else None
