"""How a result table is declared: as a class whose attributes are its columns, and whose instances are its rows.

>>> class Pumps(Row, table="pumps", row="a pump", key=("name",)):
...     name = Text("Name of the pump.")
...     mtbf_h, mtbf_h_lo, mtbf_h_hi = with_confidence_limits("Mean time between failures, in hours.")
>>> list(Pumps.table.columns)
['name', 'mtbf_h', 'mtbf_h_lo', 'mtbf_h_hi']
>>> pump = Pumps({"name": "p1", "mtbf_h": 900.0, "mtbf_h_lo": 600.0, "mtbf_h_hi": 1400.0})
>>> pump.mtbf_h, Pumps.mtbf_h(pump), Pumps.mtbf_h.limits(pump)
(900.0, 900.0, (600.0, 1400.0))

mypy checks both `pump.mtbf_h` and `Pumps.mtbf_h`, so a mistyped column name fails `make lint`.
"""

import builtins
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, ClassVar, Generic, TypeVar, overload

R = TypeVar("R", bound="Row")
R_contra = TypeVar("R_contra", bound="Row", contravariant=True)
T_co = TypeVar("T_co", covariant=True)


@dataclass(frozen=True)
class Field(Generic[R_contra, T_co]):
    """One column of one row type, such as `Groups.mtbf_h`. Call it with a row to get that row's value."""

    owner: type["Row"]
    name: str

    def __call__(self, row: R_contra) -> T_co:
        value: T_co = getattr(row, self.name)
        return value

    def limits(self, row: R_contra) -> tuple[float | None, float | None]:
        """The row's `_lo` and `_hi` values for this column. A limit that the table does not declare is None."""
        low, high, declared = f"{self.name}_lo", f"{self.name}_hi", self.owner.columns
        return getattr(row, low) if low in declared else None, getattr(row, high) if high in declared else None


class Column(Generic[T_co]):
    """A column's SQL type, and its description in the manual.

    An empty value is None. Which values can be empty usually depends on other columns of the row, which mypy cannot
    follow. So values are typed `T | Any`: mypy checks their use as `T`, and does not insist on a test for None.
    """

    type: ClassVar[str]

    def __init__(self, meaning: str) -> None:
        self.meaning = meaning

    def __set_name__(self, owner: object, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, row: None, owner: builtins.type[R]) -> Field[R, T_co | Any]: ...

    @overload
    def __get__(self, row: "Row", owner: object) -> T_co | Any: ...

    def __get__(self, row: "Row | None", owner: Any) -> Any:
        if row is None:
            return Field(owner, self.name)
        # Python finds a value that the row has in the row's own __dict__, without calling this method.
        raise AttributeError(f"This {owner.__name__} row was read without the column {self.name}.")


class Text(Column[str]):
    type = "VARCHAR"


class Number(Column[float]):
    type = "DOUBLE"


class Count(Column[int]):
    type = "BIGINT"


class Flag(Column[bool]):
    type = "BOOLEAN"


class Timestamp(Column[datetime]):
    type = "TIMESTAMPTZ"


class Day(Column[date]):
    type = "DATE"


class Limit(Number):
    """The `_lo` or `_hi` column of an estimate, described by nothing but its side and its kind of interval."""

    def __init__(self, side: str, interval: str) -> None:
        self.side, self.interval = side, interval

    def __set_name__(self, owner: object, name: str) -> None:
        estimate, _, suffix = name.rpartition("_")
        if suffix != {"Lower": "lo", "Upper": "hi"}[self.side] or estimate not in vars(owner):
            raise TypeError(f"{name} is misnamed: write NAME, NAME_lo, NAME_hi, in that order.")
        self.name, self.meaning = name, f"{self.side} {self.interval} limit of `{estimate}`."


def with_confidence_limits(meaning: str) -> tuple[Number, Number, Number]:
    """An estimate, and the `_lo` and `_hi` limits of the confidence interval for its true value."""
    return Number(meaning), Limit("Lower", "confidence"), Limit("Upper", "confidence")


def with_prediction_limits(meaning: str) -> tuple[Number, Number, Number]:
    """A forecast, and the `_lo` and `_hi` limits of the prediction interval for the actual outcome."""
    return Number(meaning), Limit("Lower", "prediction"), Limit("Upper", "prediction")


@dataclass(frozen=True)
class Table:
    """A result table. `row` completes the sentence "Each row is …".

    Rows are stored in the order of `key`, which identifies a row from one run to the next. A `detail` table holds
    supporting data, such as curves and spells: `outlast diff` counts its rows and does not list them.
    """

    name: str
    row: str
    key: tuple[str, ...]
    columns: Mapping[str, Column[object]]
    detail: bool = False


class Row:
    """The base of all row types. A subclass declared with `table="name"` is a result table, described by its `table`.

    Any other subclass is a set of columns that tables share, or the row of a query. The columns of the base classes
    come first, from left to right, and then the class's own.
    """

    columns: ClassVar[Mapping[str, Column[object]]] = {}
    table: ClassVar[Table]

    def __init_subclass__(cls, *, table: str = "", row: str = "", key: tuple[str, ...] = (), detail: bool = False):
        inherited = [base.columns for base in cls.__bases__ if issubclass(base, Row)]
        own = {name: value for name, value in vars(cls).items() if isinstance(value, Column)}
        cls.columns = {name: column for columns in (*inherited, own) for name, column in columns.items()}
        if reserved := own.keys() & {"columns", "table"}:
            raise TypeError(f"{cls.__name__} cannot have a column named {min(reserved)}: Row uses that name.")
        if unknown := set(key) - cls.columns.keys():
            raise TypeError(f"The key of {cls.__name__} names {min(unknown)}, which is not one of its columns.")
        if table:
            cls.table = Table(table, row, key, cls.columns, detail)

    def __init__(self, values: Mapping[str, object] | Iterable[tuple[str, object]]) -> None:
        vars(self).update(values)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({vars(self)})"
