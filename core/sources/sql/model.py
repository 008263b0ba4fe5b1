"""The keys of a source's `sql`."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from ...project.fields import PositiveDuration, Section, Texts
from ..monitoring.keys import Variable

_TOKEN = re.compile(
    r"""(?P<comment>--[^\n]*|/\*.*?\*/)|[Ee]'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|(\$\w*\$).*?\2|\w+|\S""", re.DOTALL
)


def without_terminator(query: str) -> str:
    """The query without the semicolon and comments at its end, so that it can be a subquery.

    >>> without_terminator("SELECT ';--' AS x; -- done")
    "SELECT ';--' AS x"
    """
    ends = [token.end() for token in _TOKEN.finditer(query) if not token["comment"] and token[0] != ";"]
    if not ends:
        raise ValueError("the query is empty.\nWrite one SELECT statement.")
    return query[: ends[-1]]


class Sql(Section):
    """A query whose result is read in place of files."""

    url_env: Variable
    """The name of the environment variable that holds the database's URL, such as postgresql://user:secret@host/db."""
    query: Annotated[str, Field(max_length=100_000), AfterValidator(without_terminator)]
    """One SELECT statement, in the database's own dialect."""
    cursor: str | None = None
    """A column that rises when a row is added or changed, such as updated_at, so that a run reads only those rows."""
    key: Texts = ()
    """The column or columns that identify a row, such as id, so that an edited row replaces the stored one."""
    overlap: Annotated[int, Field(ge=1, le=10**9)] = 1000
    """How many rows with the highest `cursor` values are read again, to find transactions that committed late."""
    timeout: Annotated[PositiveDuration, Field(le=24)] = 0.5
    """How long one read may take, such as 30min."""
    retries: Annotated[int, Field(ge=0, le=10)] = 3
    """How many times a read is repeated after the connection fails."""
