"""A summary of the ledger, with one row per run.

A run "covers the present" if it was made without `--as-of` or `--period`.
"""

import json
import re
from pathlib import Path
from typing import Any

from ..plain_text import counted, some
from ..version import code_digest
from .integrity import DamageError
from .ledger import Entry, hash_of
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
_STATUS = {"run": "done", "ingest": "ingested", "failure": "failed", "repair": "repaired", "erase": "erased"}
_MAX_NAMED_INPUTS = 3
"""How many input files the column `read` names; the rest are counted."""
CACHE_FILE = "runs.json"

Row = dict[str, Any]


def _describe_inputs(inputs: list[dict[str, Any]]) -> str:
    if not inputs:
        return "nothing new"
    rows, files = sum(item["rows"] for item in inputs), some((item["file"] for item in inputs), _MAX_NAMED_INPUTS)
    return f"{counted(rows, 'row')} of {files}"


def _apply_entry(rows: dict[str, Row], entry: Entry) -> None:
    run_id = entry["run_id"]
    for row in rows.values() if entry["kind"] == "erase" else ():
        row["summary_sha256"] = entry["files"].get(f"reports/{row['id']}/summary.json", row.get("summary_sha256"))
    if entry["kind"] == "prune":
        for pruned in entry["pruned_runs"]:
            rows[pruned] |= {"status": "pruned", "report": None}
    elif entry["kind"] == "report":
        rows[run_id]["report"] = f"reports/{run_id}/index.html"
        rows[run_id]["summary_sha256"] = entry["files"].get(f"reports/{run_id}/summary.json")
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
            "read": _describe_inputs(entry["inputs"]) if "inputs" in entry else None,
            "report": None,
            "ledger_head": entry["hash"],
            "error": entry.get("error"),
            "number": entry["number"],
            "covers_present": not (entry.get("period") or entry.get("asked_as_of")),
        }


def run_rows(store: Store, *, from_ledger: bool = False) -> list[Row]:
    """One row per run, repair or erasure, oldest first. A run is done, pruned, failed, or ingested (only read).

    Unless `from_ledger` is set, this starts from the rows that `cache_run_rows` saved, and reads only newer entries.
    """
    rows, known = ({}, 0) if from_ledger else _cached_rows(store)
    for entry in store.ledger.entries(after=known):
        _apply_entry(rows, entry)
    return list(rows.values())


def _cached_rows(store: Store) -> tuple[dict[str, Row], int]:
    try:
        saved = json.loads((store.folder / CACHE_FILE).read_bytes())
        is_whole = saved["hash"] == hash_of(saved)
        if is_whole and (saved["code"], saved["head"]) == (code_digest(), store.ledger.entry(saved["number"])["hash"]):
            return {row["id"]: row for row in saved["rows"]}, saved["number"]
    except (OSError, ValueError, KeyError, TypeError, DamageError):
        pass
    return {}, 0


def cache_run_rows(store: Store, scratch: Path) -> None:
    """Save the rows, so that later runs need not read the whole ledger. The caller must hold the store's lock."""
    rows, head = run_rows(store), store.ledger.head()
    assert head is not None
    saved = {"code": code_digest(), "number": head["number"], "head": head["hash"], "rows": rows}
    (scratch / CACHE_FILE).write_text(json.dumps(saved | {"hash": hash_of(saved)}))
    (scratch / CACHE_FILE).replace(store.folder / CACHE_FILE)


def reported_runs(store: Store, *, covers_present: bool = False) -> list[str]:
    return [row["id"] for row in run_rows(store) if row["report"] and (row["covers_present"] or not covers_present)]


def summary_hashes(store: Store) -> dict[str, str]:
    """The hash of each reported run's summary.json, oldest first."""
    return {row["id"]: row["summary_sha256"] for row in run_rows(store) if row["report"]}


def previous_run(store: Store, run: Entry) -> Entry | None:
    """The earlier run that this run's report is compared with.

    If the run covers the present, that is the last reported run that did too. Otherwise, or if there is none, it is the
    reported run with the same kind of period (week, month, none, …) whose as-of time is nearest, and no later.
    """

    def period_kind(period: str | None) -> str:
        return re.sub(r"\d", "0", period or "")

    rows = {row["number"]: row for row in run_rows(store)}
    earlier = [
        row
        for number, row in reversed(rows.items())
        if number < run["number"] and row["report"] and period_kind(row["period"]) == period_kind(run["period"])
    ]
    found = (
        next((row for row in earlier if row["covers_present"]), None) if rows[run["number"]]["covers_present"] else None
    )
    before = (row for row in earlier if row["as_of"] <= run["as_of"])
    found = found or max(before, key=lambda row: row["as_of"], default=None)
    return store.ledger.entry(found["number"]) if found else None
