"""Costs and spares. All amounts of money are in one currency, which the project file does not name."""

from typing import Annotated

from pydantic import Field

from .ages import PositiveAge
from .fields import Confidence, Section

Money = Annotated[float, Field(ge=0, le=1e15)]


class ModelCosts(Section):
    """What the downtime of a system or vitality model costs."""

    down_per_hour: Money
    """The cost of an hour in which the system is down, or the vitality model is short of its demand."""


class Costs(Section):
    """What a group's failures and their remedies cost."""

    failure: Money | None = None
    """The cost of one failure, apart from `down_per_hour`. By default, the mean of the records' `cost` column."""
    planned: Annotated[Money, Field(gt=0)] | None = None
    """The whole cost of one planned replacement, including any downtime that it takes."""
    down_per_hour: Money | None = None
    """The cost of an hour in which one unit is down after a failure."""
    unit: Money | None = None
    """The price of one more unit, or of one spare."""


class Spares(Section):
    """The stock of spares from which a group's failed units are replaced."""

    lead_time: PositiveAge
    """How long the stock must last, such as 6w; or in a group with ages of use, one unit's use in that time."""
    service_level: Confidence = 0.95
    """The required probability that the stock lasts the lead time."""
    stock: Annotated[int, Field(ge=0, le=10**12)] | None = None
    """The number of spares in hand."""
    replace_at: PositiveAge | None = None
    """The age at which units are replaced as planned. By default, planned replacements go on as in the records."""
