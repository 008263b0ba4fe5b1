"""A run's tables as pandas frames."""

from collections.abc import Iterator, Mapping

import pandas as pd

from ..database import borrowed_database, identifier
from ..tables import all_tables
from .ledger import Entry
from .store import Store
from .views import table_sql


class Tables(Mapping[str, pd.DataFrame]):
    """A run's result tables, by key or attribute. Each table is read on first use, and sorted by its key columns."""

    def __init__(self, store: Store, run: Entry) -> None:
        self._store, self._run = store, run
        self._frames: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._frames:
            order = ", ".join(map(identifier, all_tables()[name].key)) or "ALL"
            rows = table_sql(name, self._store.table_files(self._run, name))
            with borrowed_database() as database:
                self._frames[name] = database.execute(f"FROM ({rows}) ORDER BY {order}").df()
        return self._frames[name]

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in all_tables():
            raise AttributeError(f'there is no result table "{name}"')
        return self[name]

    def __contains__(self, name: object) -> bool:
        return name in all_tables()

    def __iter__(self) -> Iterator[str]:
        return iter(all_tables())

    def __len__(self) -> int:
        return len(all_tables())

    def __repr__(self) -> str:
        return f"<tables of run {self._run['run_id']}: {', '.join(self)}>"
