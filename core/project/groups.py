"""Groups of assets, and how their lifetimes are estimated."""

from typing import Annotated, Literal

from pydantic import Field

from .fields import Section, Texts
from .targets import ReliabilityTarget

MAX_GROUP_SIZE = 1_000_000


class Lifetime(Section):
    method: Literal["auto", "reflected", "published", "plain"] = "auto"


class Group(Section):
    match: Texts = ()
    source: Texts = ()
    size: Annotated[int, Field(ge=1, le=MAX_GROUP_SIZE)] | None = None
    lifetime: Lifetime | None = None
    target: ReliabilityTarget | None = None
