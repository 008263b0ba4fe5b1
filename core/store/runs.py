"""The ledger, read as one row a run."""

from typing import Any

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


def _summary(inputs: list[dict[str, Any]]) -> str:
    if not inputs:
        return "nothing new"
    files = list(dict.fromkeys(item["file"] for item in inputs))
    more = f" and {len(files) - _NAMED_INPUTS:,} more" if len(files) > _NAMED_INPUTS else ""
    return f"{sum(item['rows'] for item in inputs):,} rows of {', '.join(files[:_NAMED_INPUTS])}{more}"


def run_rows(store: Store) -> list[dict[str, Any]]:
    """Oldest first. The status is done, pruned, failed, or ingested for a flow that only read its sources."""
    rows: dict[str, dict[str, Any]] = {}
    for entry in store.ledger.entries():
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
                "inputs": entry.get("inputs", []),
                "report": None,
                "ledger_head": entry["hash"],
                "error": entry.get("error"),
            }
    return list(rows.values())
