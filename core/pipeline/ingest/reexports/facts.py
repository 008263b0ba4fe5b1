"""Presents every kind of dated record in one form, so that one rule compares them all."""

from dataclasses import dataclass

from ....store.catalog import StoredSource
from ....store.draft import Draft
from ....store.records import records_sql

COMPARED_KINDS = ("events", "outages", "failures", "trials", "readings")
"""The kinds of source in which a row has a time and gives records of its own."""


@dataclass(frozen=True)
class _Form:
    """SQL for the parts of a record."""

    subject: str
    start: str
    end: str
    """Null while the end is not known."""
    identity: str
    """With the subject and the start, what makes two records the same one."""
    content: str = "0"
    """What else may be corrected in a record that stays the same one."""
    detail: str = "NULL"
    closes: str = "false"
    further: str = "false"
    separate: str = ""
    """The rows that count separately although they have one identity, so that their position tells them apart."""


FORMS = {
    "events": _Form("asset", "time", "time", "problem, state", detail="state", closes="state = 'up'"),
    "outages": _Form(
        "asset",
        "start_time",
        "CASE WHEN unrecorded IS NOT TRUE THEN end_time END",
        "problem, CASE WHEN asset IS NULL THEN group_name END",
        content="end_time",
        detail="coalesce(cause, problem)",
        further="further IS TRUE",
        separate="asset IS NULL OR separate",
    ),
    "trials": _Form(
        "item",
        "time",
        "time",
        "id, trials, failures, value",
        detail="coalesce(value::VARCHAR, failures || ' of ' || trials || ' failed')",
        separate="id IS NULL",
    ),
    "readings": _Form("sensor", "time", "time", "alarm, truth", detail="CASE WHEN alarm THEN 'alarm' ELSE 'quiet' END"),
}


def facts_sql(draft: Draft, stored: StoredSource) -> str:
    """SQL for the records. `shape` is a hash of a record's identity, less its subject. Needs the table `pieces`."""
    return " UNION ALL ".join(
        _facts(form, records_sql(draft, kind, stored.records)) for kind, form in FORMS.items() if stored.files_of(kind)
    )


def _facts(form: _Form, records: str) -> str:
    identity = f"epoch_us({form.start}), {form.identity}"
    turn = f"row_number() OVER (PARTITION BY version, {form.subject}, {identity} ORDER BY {form.content}, line)"
    parts = [(f"({form.separate}) IS NOT TRUE", "1"), (form.separate, turn)] if form.separate else [("true", "1")]
    return " UNION ALL ".join(
        f"""SELECT version, rank, batch, line, coalesce({form.subject}, '') AS subject,
                epoch_us({form.start}) AS start_us, epoch_us({form.end}) AS end_us,
                hash({identity}, {position}::BIGINT) AS shape, hash({form.content}) AS content,
                ({form.detail})::VARCHAR AS detail, {form.closes} AS closes, {form.further} AS further
            FROM ({records}) JOIN pieces USING (batch) WHERE {form.start} IS NOT NULL AND ({rows})"""
        for rows, position in parts
    )
