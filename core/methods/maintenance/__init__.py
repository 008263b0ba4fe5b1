"""When to replace units, and how many spares to stock, on plain arrays.

`advise_replacement` finds the replacement age that the data support, or says why there is none. `optimal_age` solves
the same problem for a known Weibull distribution, and `empirical_age` for the Kaplan–Meier curve. `forecast_demand`
forecasts the demand for spares from life data, and the other `demand` functions from a rate or a known distribution.
"""

from .demand import Demand, demand_at_rate, demand_of_pool
from .optimum import Optimum, empirical_age, optimal_age
from .renewals import demand_by_age, forecast_demand
from .replacement import Replacement, advise_replacement

__all__ = [
    "Demand",
    "Optimum",
    "Replacement",
    "advise_replacement",
    "demand_at_rate",
    "demand_by_age",
    "demand_of_pool",
    "empirical_age",
    "forecast_demand",
    "optimal_age",
]
