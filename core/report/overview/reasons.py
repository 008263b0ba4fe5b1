"""Explains a result, and says what would improve it. Each `for_…` function returns whole sentences, or ""."""

from ...plain_text import counted
from ...tables.decisions import REMOVE_CAUSE, Actions
from ...tables.demonstration import Demonstrations
from ...tables.lifetime import PAST_OLDEST_AGE, Forecasts, Groups
from ...tables.summary import Targets
from ...tables.system import Importance, Systems
from ...tables.vitality import Vitality, VitalityAdvice, VitalityStages
from ...tables.voting import Voters
from ..ages import unit_of
from ..document import sentences
from ..formatting import DOWN, duration, listed, percent, probability, quoted
from ..query_rows import MainCause
from ..results import Results

NOTABLE_FACTOR = 2
"""Dependence, or the recent period, is mentioned if it changes the probability of failure by more than this factor."""
MAX_UNTESTED_HORIZON = 0.25
"""A forecast with no backtest counts as extrapolated if the horizon exceeds this fraction of the longest spell."""
MAX_UNREPEATED_SHARE = 0.6
"""If more of the outages than this have a cause that never recurs, the causes are taken to be labels of incidents."""
MIN_IMPORTANCE_LEAD = 1.01
"""A unit is recommended as the first to improve only if its importance exceeds the next one's by this factor."""


def for_target(results: Results, target: Targets) -> str:
    if target.kind == "group":
        about_downtime = target.measure in ("availability", "mttr_h")
        return for_group(results, target.name) if about_downtime else _for_life(results.named(Groups)[target.name])
    if target.kind == "system":
        basis = "horizon" if target.measure == "reliability" else "availability"
        return for_system(results, results.named(Systems)[target.name], basis, with_recent=not target.window_name)
    if target.kind == "vitality":
        return for_model(results, target.name, with_recent=not target.window_name)
    if target.kind == "demonstration":
        return for_demonstration(results.named(Demonstrations)[target.name])
    return for_voter(results.named(Voters)[target.name]) if target.measure in ("p_silent", "p_spurious") else ""


def for_group(results: Results, name: str | None) -> str:
    """The main cause of a group's downtime or failures, or with no name that of all groups."""
    main = results.main_causes.get(name)
    if main is None or main.cause is None or main.causes == 1 or main.tied:
        return ""
    groups = results.logged_groups if name is None else [results.named(Groups)[name]]
    total = main.all_down_h if main.by_downtime else sum(group.failures or 0 for group in groups)
    if not main.size or not total:
        return ""
    share, whose = percent(min(main.size / total, 1)), "the" if name is None else "the group's"
    if has_unique_causes(main):
        is_named = main.by_downtime and main.one_incident
        return f"One incident, {quoted(main.cause)}, accounts for {share} of {whose} downtime." if is_named else ""
    if not main.by_downtime:
        return f"The most frequent cause is {quoted(main.cause)}, with {share} of {whose} failures."
    once = ", all in one incident" if main.one_incident else ""
    return f"The largest cause is {quoted(main.cause)}, with {share} of {whose} downtime{once}."


def has_unique_causes(main: MainCause) -> bool:
    """Whether the causes hardly ever recur, as when they are ticket numbers or titles."""
    return (main.unrepeated_share or 0) > MAX_UNREPEATED_SHARE


def _for_life(group: Groups) -> str:
    units = f" among {counted(group.units, 'unit')}" if group.units else ""
    is_observed = group.b10_h is not None and group.b10_h <= (group.observed_until_h or 0)
    b10 = f"The B10 life is {unit_of(group).age(group.b10_h)}." if is_observed else ""
    unassigned = f"No asset is named for {group.unassigned_failures:,} of them." if group.unassigned_failures else ""
    return sentences(f"The estimate is based on {counted(group.failures or 0, 'failure')}{units}.", unassigned, b10)


def is_extrapolated(results: Results, forecast: Forecasts) -> bool:
    """Whether a forecast with no backtest may take its units well beyond the longest observed spell."""
    group = results.named(Groups)[forecast.name]
    is_long = (group.horizon_h or 0) > MAX_UNTESTED_HORIZON * (group.observed_until_h or 0)
    return not forecast.backtests and (is_long or PAST_OLDEST_AGE in (forecast.note or ""))


def is_far_from_independent(value: float | None, independent: float | None) -> bool:
    """Compare a probability of working with what it would be if the units were independent."""
    return value is not None and independent is not None and 1 - value > NOTABLE_FACTOR * (1 - independent) + 1e-12


def _recent_change(results: Results, whole: float | None, recent: float | None) -> str:
    if whole is None or recent is None or (1 - whole) / NOTABLE_FACTOR <= 1 - recent <= NOTABLE_FACTOR * (1 - whole):
        return ""
    way = "better" if recent > whole else "worse"
    return f"The last {duration(results.run.recent_h)} were {way}, at {percent(recent)}."


def for_system(results: Results, system: Systems, basis: str, *, with_recent: bool = True) -> str:
    units = [row for row in results.rows_by_name(Importance, [system.name])[system.name] if row.basis == basis]
    value, independent = (
        (system.reliability, system.reliability_independent)
        if basis == "horizon"
        else (system.availability, system.availability_independent)
    )
    recent = _recent_change(results, system.observed_availability, system.recent_observed_availability)
    together = advice = ""
    if is_far_from_independent(value, independent):
        together = f"Its units tend to fail together; independent units would give {probability(independent)}."
    units.sort(key=Importance.rank)
    weights = [row.units * (row.fussell_vesely or 0) for row in units[:2]]
    if len(weights) > 1 and weights[0] > MIN_IMPORTANCE_LEAD * weights[1]:
        first = units[0]
        advice = f"Improve {quoted(first.unit)} first: "
        if first.units == 1:
            risk = "probability of failure" if basis == "horizon" else "modelled downtime"
            advice += f"if it never failed, the system's {risk} would fall by {percent(min(first.fussell_vesely, 1))}."
        else:
            advice += f"together, its {first.units:,} units contribute most to the risk."
    return sentences(recent if with_recent and basis == "availability" else "", together, advice)


def for_model(results: Results, name: str, *, with_recent: bool = True) -> str:
    rows = {row.basis: row for row in results.table(Vitality) if row.name == name}
    advice = [row for row in results.table(VitalityAdvice) if row.name == name]
    model = rows.get(advice[0].basis if advice else "availability")
    if model is None:
        return ""
    together = is_far_from_independent(model.p_demand, model.p_demand_independent)
    plan = [row for row in advice if row.action == "add units" and row.added and row.p_demand is not None]
    additions = listed([f"{row.added:,} more of {quoted(row.unit)}" for row in plan])
    stages = sum(row.name == name and row.basis == model.basis for row in results.table(VitalityStages))
    return sentences(
        _recent_change(results, model.p_demand_observed, model.p_demand_recent_observed) if with_recent else "",
        "Its units tend to fail together, so spares protect less than their number suggests." if together else "",
        f"The bottleneck is {quoted(model.bottleneck)}." if model.bottleneck and stages > 1 else "",
        _without_cause(results, name),
        f"Adding {additions} would raise the long-run probability of meeting demand to {probability(plan[0].p_demand)}."
        if plan
        else "",
    )


def _without_cause(results: Results, model: str) -> str:
    for row in results.table(Actions):
        if (row.section, row.name, row.kind) == ("vitality", model, REMOVE_CAUSE):
            return f"Without {quoted(row.subject)}, {percent(row.share)} of its shortfall would not have happened."
    return ""


def for_demonstration(row: Demonstrations) -> str:
    failed = f"{row.failures:,}" if row.failures else "none"
    so_far = f"{counted(row.trials, 'trial')} so far, and {failed} failed." if row.trials else "No trial is on record."
    if row.verdict == "met":
        credits = [word for word, used in (("the prior", row.prior_used), ("redundancy", row.redundancy)) if used]
        if credits and row.lower_classical is not None and row.lower_classical < row.require:
            alone = percent(row.lower_classical, rounding=DOWN)
            risk = ""
            if row.prior_used and row.consumer_risk is not None:
                often = percent(row.consumer_risk)
                risk = f" A system that just misses the requirement would pass this test {often} of the time."
            return f"{so_far} The verdict depends on {listed(credits)}: the trials alone demonstrate {alone}.{risk}"
        return so_far
    if row.trials_needed is None:
        return so_far
    return f"{so_far} Meeting the requirement takes {counted(row.trials_needed, 'more failure-free trial')}."


def for_voter(voter: Voters) -> str:
    is_in_use = (voter.design_sensors, voter.design_quorum) == (voter.sensors, voter.quorum)
    if is_in_use or None in (voter.design_sensors, voter.design_p_silent, voter.design_p_spurious):
        return ""
    return (
        f"A quorum of {voter.design_quorum:,} out of {counted(voter.design_sensors, 'sensor')} would be silent on "
        f"{percent(voter.design_p_silent)} of events, and fire on "
        f"{percent(voter.design_p_spurious)} of occasions with no event."
    )
