"""Outage logs from processes whose dependence is known."""

import numpy as np

from outlast.core.methods.dependence.log import OutageLog, Spans


def log_of(units, span, unit, start, end):
    """The log of outages that may overlap, for units that were watched throughout."""
    unit, start, end = np.asarray(unit, dtype=np.int64), np.asarray(start, float), np.asarray(end, float)
    order = np.lexsort((start, unit))
    unit, start, end = unit[order], start[order], end[order]
    # The running maximum of each unit's ends, found by rank so that no digit changes.
    ends, rank = np.unique(end, return_inverse=True)
    end = ends[np.maximum.accumulate(rank + unit * len(ends)) - unit * len(ends)]
    seen = Spans(np.arange(units), np.zeros(units), np.full(units, float(span)))
    return OutageLog(units, Spans(unit, start, end).joined().within(0.0, span), seen)


def independent(rng, units, span, mtbf, mttr, sigma=None):
    """(unit, start, end) of Poisson faults; repairs are exponential, or lognormal with this sigma."""
    unit = np.repeat(np.arange(units), rng.poisson(1.2 * span / np.broadcast_to(mtbf, units)))
    start = rng.uniform(-0.2 * span, span, len(unit))
    repair = rng.exponential(1, len(unit)) if sigma is None else rng.lognormal(-(sigma**2) / 2, sigma, len(unit))
    return unit, start, start + mttr * repair


def shocks(rng, members, span, every, lasting, share=1.0):
    """Events that each take a share of the members down together."""
    start = rng.uniform(0, span, rng.poisson(span / every))
    end = start + rng.exponential(lasting, len(start))
    event, member = np.nonzero(rng.random((len(start), len(members))) < share)
    return np.asarray(members)[member], start[event], end[event]


def seasons(rng, units, span, mtbf, mttr, length, law):
    """Faults whose rate is multiplied, for all units alike, by a new draw of `law(count)` in each season."""
    factor = law(int(np.ceil(span / length)))
    season = np.repeat(np.arange(len(factor)), rng.poisson(factor * units * length / mtbf))
    start = (season + rng.random(len(season))) * length
    return rng.integers(units, size=len(start)), start, start + rng.exponential(mttr, len(start))


def together(*faults):
    return tuple(np.concatenate(column) for column in zip(*faults, strict=True))


def share_above(log, most, members=None):
    """The share of time with more than `most` of the members down."""
    down = log.total_down(np.ones(log.units, bool) if members is None else members)
    return float(np.average(down > most, weights=np.diff(log.edges)))


def outages_csv(faults, names):
    """The faults as an `outages` source, in hours from the start of 2020."""
    unit, start, end = faults
    times = (np.datetime64("2020-01-01") + (np.array([start, end]) * 3600).astype("timedelta64[s]")).astype(str)
    return "asset,start,end\n" + "".join(f"{names[u]},{a},{b}\n" for u, a, b in zip(unit, *times, strict=True))
