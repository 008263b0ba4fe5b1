"""Why a figure is what it is, and what would change it. Each function gives whole sentences, or nothing."""

from ...plain_text import counted
from .. import figures
from ..document import sentences
from ..figures import chance, listed, percent, quoted
from ..results import Results, Row


def for_target(results: Results, target: Row) -> str:
    if target.kind == "group":
        about_time_down = target.measure in ("availability", "mttr_h")
        return for_group(results, target.name) if about_time_down else _for_life(results.named("groups")[target.name])
    if target.kind == "system":
        basis = "horizon" if target.measure == "reliability" else "availability"
        return for_system(results, results.named("systems")[target.name], basis)
    if target.kind == "vitality":
        return for_model(results, target.name)
    if target.kind == "demonstration":
        return for_demonstration(results.named("demonstrations")[target.name])
    return for_voter(results.named("voters")[target.name]) if target.measure in ("p_silent", "p_spurious") else ""


def for_group(results: Results, name: str) -> str:
    main = next((row for row in results.query("main_causes") if row.name == name), None)
    if main is None or main.cause is None or main.share is None or main.causes == 1:
        return ""
    return f"The largest cause is {quoted(main.cause)}, with {percent(main.share)} of its down time."


def _for_life(group: Row) -> str:
    units = f"{counted(group.failures or 0, 'failure')} among {counted(group.units or 0, 'unit')}"
    is_seen = group.b10_h is not None and group.b10_h <= (group.observed_until_h or 0)
    return f"That rests on {units}{f'; a tenth fail by {figures.duration(group.b10_h)}' if is_seen else ''}."


def is_extrapolated(results: Results, forecast: Row) -> bool:
    """Whether a forecast that was never tested takes its units well past the longest spell that was seen."""
    longest = results.named("groups")[forecast.name].observed_until_h or 0
    return not forecast.backtests and bool(results.run.horizon_h > longest / 4)


def is_far_from_independent(figure: float | None, independent: float | None) -> bool:
    """Whether dependence at least doubles the chance of failing."""
    return figure is not None and independent is not None and 1 - figure > 2 * (1 - independent) + 1e-12


def _lately(results: Results, whole: float | None, recent: float | None) -> str:
    """The recent figure, if it tells another story than the long run."""
    if whole is None or recent is None or (1 - whole) / 2 <= 1 - recent <= 2 * (1 - whole):
        return ""
    way = "better" if recent > whole else "worse"
    return f"The last {figures.duration(results.run.recent_h)} were {way}, at {percent(recent)}."


def for_system(results: Results, system: Row, basis: str) -> str:
    units = [row for row in results.by_name("importance", [system.name])[system.name] if row.basis == basis]
    figure, independent = (
        (system.reliability, system.reliability_independent)
        if basis == "horizon"
        else (system.availability, system.availability_independent)
    )
    together = is_far_from_independent(figure, independent)
    advice = ""
    units.sort(key=lambda row: row.rank)
    weights = [row.units * (row.fussell_vesely or 0) for row in units[:2]]
    if len(weights) > 1 and weights[0] > 1.01 * weights[1]:
        first = units[0]
        advice = f"Start with {quoted(first.unit)}"
        if first.units == 1:
            risk = "its chance of failing" if basis == "horizon" else "its modelled down time"
            advice += f": if that never failed, {percent(min(first.fussell_vesely, 1))} of {risk} would go"
        else:
            advice += f", whose {first.units:,} units matter most"
        advice += "."
    return sentences(
        _lately(results, system.observed_availability, system.recent_observed_availability)
        if basis == "availability"
        else "",
        f"Its units fail together; independent ones would give {chance(independent)}." if together else "",
        advice,
    )


def for_model(results: Results, name: str) -> str:
    rows = {row.basis: row for row in results.table("vitality") if row.name == name}
    advice = [row for row in results.table("vitality_advice") if row.name == name]
    model = rows.get(advice[0].basis if advice else "availability")
    if model is None:
        return ""
    together = is_far_from_independent(model.p_demand, model.p_demand_independent)
    plan = [row for row in advice if row.action == "add units" and row.added and row.p_demand is not None]
    additions = listed([f"{row.added:,} more of {quoted(row.unit)}" for row in plan])
    stages = sum(row.name == name and row.basis == model.basis for row in results.table("vitality_stages"))
    return sentences(
        _lately(results, model.p_demand_observed, model.p_demand_recent_observed),
        "Its units fail together, so spares cover less than their count suggests." if together else "",
        f"The bottleneck is {quoted(model.bottleneck)}." if model.bottleneck and stages > 1 else "",
        f"Adding {additions} would raise the modelled chance to {chance(plan[0].p_demand)}." if plan else "",
    )


def for_demonstration(row: Row) -> str:
    failed = f"{row.failures:,}" if row.failures else "none"
    so_far = f"{counted(row.trials, 'trial')} so far, and {failed} failed." if row.trials else "No trial is on record."
    if row.verdict == "met":
        leans_on = [word for word, used in (("the prior", row.prior_used), ("redundancy", row.redundancy)) if used]
        if leans_on and row.lower_classical is not None and row.lower_classical < row.require:
            alone = percent(row.lower_classical, rounding=figures.DOWN)
            risk = ""
            if row.prior_used and row.consumer_risk is not None:
                often = percent(row.consumer_risk)
                risk = f" A system that just misses the requirement passes such a plan {often} of the time."
            return f"{so_far} The verdict rests on {listed(leans_on)}: the trials alone show {alone}.{risk}"
        return so_far
    if row.trials_needed is None:
        return so_far
    return f"{so_far} It needs {row.trials_needed:,} more with no failure."


def for_voter(voter: Row) -> str:
    is_in_use = (voter.design_sensors, voter.design_quorum) == (voter.sensors, voter.quorum)
    if is_in_use or None in (voter.design_sensors, voter.design_p_silent, voter.design_p_spurious):
        return ""
    return (
        f"A quorum of {voter.design_quorum:,} among {counted(voter.design_sensors, 'sensor')} would be silent on "
        f"{percent(voter.design_p_silent)} of events, and fire on "
        f"{percent(voter.design_p_spurious)} of quiet occasions."
    )
