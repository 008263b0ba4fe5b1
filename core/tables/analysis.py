"""How an analysis is declared. The pipeline, the report and `outlast explain` all work from these declarations."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Analysis:
    name: str
    tables: tuple[str, ...]
    """The result tables that it fills. Any analysis may also add rows to `quality`."""
    reads: tuple[str, ...] = ()
    """The result tables that it reads. It sees no others, and its task depends on the tasks that fill them."""
    unsplit: Mapping[str, str] = field(default_factory=dict, hash=False)
    """Further views, by name, of tables that it reads. They keep all the groups when the analysis runs in parts."""
    sections: tuple[str, ...] = ()
    """The sections of the project file that ask for it. With none, it is part of every run."""
    main_tables: tuple[str, ...] = ()
    """Those of its tables that `summary.json` holds and `outlast explain` searches. Each has a column `name`."""
    target_kind: str | None = None
    """The `kind` of its rows in `targets`. They are about the rows of its first main table."""
    weighs_units: bool = False
    """Whether many like units come as one: `asset_totals`, `intervals` and `spells` then give a row's `count`."""

    def reads_from(self, other: "Analysis") -> bool:
        return not set(self.reads).isdisjoint(other.tables)
