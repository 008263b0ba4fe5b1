"""Works out what erasing a column takes: which raw files lose it, and where its values were copied to."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.parquet as pq

from ...errors import UsageError
from ...pipeline.job import Job
from ...plain_text import counted, some
from ...project.document import parse
from ...project.fields import suggestion
from ...sources.reader import TEXT
from ...sources.table.names import is_dropped, key
from ...sources.table.raw import WITHHELD
from ...store.catalog import Catalog
from ...store.draft import Draft
from .contents import holds_value, is_column, texts_in
from .redaction import Redaction, why_unsafe

MAX_COPIED_VALUES = 2000
"""Each value that reached the results is looked for in every file."""


@dataclass
class _Source:
    """A source's files, in all the catalogs that are kept."""

    raw: set[str] = field(default_factory=set)
    records: set[str] = field(default_factory=set)


@dataclass
class ColumnPlan:
    columns: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    """The columns that each raw file loses."""
    withheld: set[str] = field(default_factory=set)
    """The texts of the rejected rows, which hold every column."""
    values: set[str] = field(default_factory=set)
    """The values that an earlier mapping copied into records, results or messages."""
    notes: list[str] = field(default_factory=list)


def _arrays(draft: Draft, names: Collection[str]) -> Iterator[tuple[str, str, pa.Array]]:
    for name in sorted(names):
        with pq.ParquetFile(draft.find(name)) as file:
            for part in file.iter_batches():
                yield from ((name, column, part[column]) for column in part.schema.names)


def _distinct(array: pa.Array) -> set[str]:
    return {text for texts in texts_in(array) for text in texts.drop_null().unique().to_pylist()}


def _stored_sources(draft: Draft, live: Collection[str]) -> dict[tuple[str, str], _Source]:
    sources: dict[tuple[str, str], _Source] = defaultdict(_Source)
    for name in live:
        if name.startswith("store/catalogs/"):
            for stored in Catalog.decode(draft.read_checked(name)).sources:
                sources[stored.name, stored.kind].raw.update(batch.raw for batch in stored.batches())
                sources[stored.name, stored.kind].records.update(file.path for file in stored.records)
    for source in sources.values():
        source.raw, source.records = ({n for n in names if not draft.is_damaged(n)} for names in vars(source).values())
    return sources


def _was_named(draft: Draft, live: Collection[str], source: str, column: str) -> bool:
    """Whether any project file gave the column a use, such as in `where`."""
    for name in live:
        if name.startswith("store/files/") and name.endswith(".yaml"):
            keys = (parse(draft.read_checked(name).decode(), name).values.get("sources") or {}).get(source) or {}
            if key(column) in key(str([value for each, value in keys.items() if each not in ("drop", "path", "kind")])):
                return True
    return False


def plan_columns(job: Job, live: Collection[str], columns: Sequence[str]) -> ColumnPlan:
    plan, draft = ColumnPlan(), job.draft
    if not columns:
        return plan
    sources = _stored_sources(draft, live)
    every_raw = {name for source in sources.values() for name in source.raw}
    headers = {name: pq.read_schema(draft.find(name)).names for name in every_raw}
    for column in columns:
        holding = {name for name, header in headers.items() if any(is_column(each, [column]) for each in header)}
        for (name, _), source in _losing(job, plan, sources, holding, column, headers).items():
            for raw in source.raw & holding:
                plan.columns[raw].add(column)
            values = set[str]()
            for _, each, array in _arrays(draft, source.raw):
                plan.withheld |= _distinct(array) if each == TEXT else set()
                values |= _distinct(array) if is_column(each, [column]) else set()
            plan.values |= values if _was_named(draft, live, name, column) else set()
            for _, each, array in _arrays(draft, source.records):
                plan.withheld |= _distinct(array) if each == "text" else set()
                plan.values |= values & _distinct(array)
    plan.withheld.discard(WITHHELD)
    if len(plan.values) > MAX_COPIED_VALUES:
        cause = f"earlier runs used the column, and it has more than {MAX_COPIED_VALUES:,} values."
        raise UsageError(
            "--column", cause, "Erase single values with --value, or start a new store without the column."
        )
    _keep_shared_values(job, plan, every_raw)
    return plan


def _losing(
    job: Job,
    plan: ColumnPlan,
    sources: dict[tuple[str, str], _Source],
    holding: set[str],
    column: str,
    headers: dict[str, list[str]],
) -> dict[tuple[str, str], _Source]:
    """The sources that lose the column. One that does not drop it would store it again tomorrow."""
    present = {(name, source.kind): source for name, source in job.project.sources.items()}
    dropping = {each for each, source in present.items() if is_dropped(column, source.drop)}
    holders = {each: source for each, source in sources.items() if source.raw & holding}
    if not holders:
        known = sorted({name for header in headers.values() for name in header if not name.startswith("__")})
        remedy = f"{suggestion(column, known, 'columns')} For a monitoring system's labels or output, use --value."
        raise UsageError("--column", f'no stored rows have a column "{column}".', remedy)
    keeping = sorted(each for each in holders if each in present and each not in dropping)
    shared = {raw for each in keeping for raw in sources[each].raw}
    losing = {each: source for each, source in holders.items() if shared.isdisjoint(source.raw & holding)}
    names = some(name for name, _ in sorted(holders.keys() - losing.keys()))
    if not losing:
        cause = f'the next run would store the column "{column}" again.'
        raise UsageError("--column", cause, f"First add it to `drop` in these sources: {names}.")
    if names:
        plan.notes.append(f'The column "{column}" stays in {names}. To erase it there, add it to their `drop`.')
    if without := some(name for name, _ in sorted(dropping - holders.keys())):
        plan.notes.append(f'No column "{column}" is stored for {without}. If it is a label there, use --value.')
    return losing


def _keep_shared_values(job: Job, plan: ColumnPlan, every_raw: set[str]) -> None:
    """A value that another column or the project file also has must stay: present results rest on it."""
    copied = set(filter(str.strip, plan.values))
    search = Redaction({value: "" for value in copied if not why_unsafe(value)})
    search.is_in(job.project_text)
    for name, column, array in _arrays(job.draft, every_raw if search.needle else ()):
        if column != TEXT and not is_column(column, plan.columns.get(name, ())):
            holds_value(array, search)
    plan.values = {value for value in copied - search.found if not why_unsafe(value)}
    if staying := copied - plan.values:
        plan.notes.append(
            f"Earlier results may keep {counted(len(staying), 'value')} of the column that other columns have too, or "
            f"that cannot be told from other text: {some(sorted(staying))}. Use --value, or prune those runs."
        )
