"""Findings about targets, systems, vitality models, demonstrations and voters."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import islice

from ...plain_text import counted
from ...tables.summary import Targets
from ...tables.system import Importance, SystemCurves, Systems
from ...tables.table import Row
from ...tables.vitality import Vitality
from ...tables.voting import Voters
from .. import targets
from ..document import anchor, as_sentence, sentences
from ..formatting import distinct_from, listed, percent, probability, quoted
from ..results import Results
from . import reasons
from .remark import Remark

MAX_TARGET_FINDINGS = 3
"""Unmet targets take at most this many of the findings, which leaves room for other kinds."""
RECALLED_FOR = timedelta(days=7)
"""A calendar window that ended below its target is a finding for this long."""

_OBSERVED = ("observed_availability", "p_demand_observed")
_UNCERTAIN = "The target lies within the confidence interval, so the miss may be due to random variation."


def missed_targets(results: Results) -> Iterator[Remark]:
    worst: dict[tuple[str, str], Targets] = {}
    for target in targets.worst_first(results.table(Targets)):
        if not target.met:
            worst.setdefault((target.kind, target.name), target)
    for target in islice(worst.values(), MAX_TARGET_FINDINGS):
        is_missed = target.verdict == "missed"
        detail = reasons.for_target(results, target) if is_missed else as_sentence(target.note)
        if is_missed and target.window_name:
            overspent = f"That is {targets.budget(target)}." if target.budget_h is not None else ""
            if detail and target.kind == "group":
                detail = f"Over the whole history, {detail[0].lower()}{detail[1:]}"
            detail = sentences(overspent, detail)
        yield Remark(
            targets.sentence(target, results.horizon_of(target)),
            sentences(detail, _UNCERTAIN if is_missed and targets.is_uncertain(target) else ""),
            targets.TONES[target.verdict],
            anchor(target.kind, target.name),
        )


def missed_previous_windows(results: Results) -> Iterator[Remark]:
    rows = [row for row in results.table(Targets) if row.previous_met is False]
    if rows := [row for row in rows if results.run.as_of - row.window_start <= RECALLED_FOR]:
        first, others = rows[0], listed([quoted(row.name) for row in rows[1:]])
        detail = f"The window that has just ended was also missed by {others}." if others else ""
        yield Remark(targets.previous_miss(first), detail, "bad", anchor(first.kind, first.name))


def _long_run_models(results: Results) -> list[Vitality]:
    return [row for row in results.table(Vitality) if row.basis == "availability"]


def met_against_the_model(results: Results) -> Iterator[Remark]:
    """A target that the logs meet but the model misses: the logs may be short, and omit the parts that have none."""
    long_run: dict[tuple[str, str], Row] = {("vitality", row.name): row for row in _long_run_models(results)}
    long_run |= {("system", row.name): row for row in results.table(Systems)}
    for target in results.table(Targets):
        model = long_run.get((target.kind, target.name))
        value = getattr(model, target.measure) if model else None
        if value is None or not target.met or target.method != "observed" or target.actual is None:
            continue
        is_missed_in_logs = min(vars(model).get(name) or 1 for name in _OBSERVED) < target.required
        if target.window_name and (is_missed_in_logs or target.measure not in ("availability", "p_demand")):
            continue  # The model may differ only because of the history before the window.
        if value > target.required if target.direction == "at most" else value < target.required:
            actual, required = targets.actual_and_required(target)
            show = targets.format_for(target.measure, required=target.required)
            modelled = distinct_from(value, target.required, probability if show is percent else show)
            measure = "" if show is percent else f" for its {targets.MEASURES[target.measure]}"
            yield Remark(
                f"{targets.subject(target)} has met its target so far, but the model says it will not in the long run.",
                f"The logs show {actual} and the model {modelled}, against a target of {required}{measure}. "
                "Unlike the logs, the model includes any parts that have no log.",
                "warn",
                anchor(target.kind, target.name),
            )
            return


def dependence(results: Results) -> Iterator[Remark]:
    models = [("system", row.name, row.availability, row.availability_independent) for row in results.table(Systems)]
    models += [("vitality", row.name, row.p_demand, row.p_demand_independent) for row in _long_run_models(results)]
    found = [model for model in models if reasons.is_far_from_independent(*model[2:])]
    if found and not any(name in results.with_unmet_target(kind) for kind, name, _, _ in found):
        kind, name, value, independent = min(found, key=lambda each: each[2])
        yield Remark(
            f"The units of {quoted(name)} tend to fail together.",
            f"In the long run, it is modelled to work {probability(value)} of the time; with independent failures that "
            f"would be {probability(independent)}. Its redundancy protects less than the number of spares suggests.",
            "warn",
            anchor(kind, name),
        )


def voter_models(results: Results) -> Iterator[Remark]:
    for voter in [row for row in results.table(Voters) if row.model_fits is False][:1]:
        yield Remark(
            f"The readings of voter {quoted(voter.name)} do not fit a model of independent sensors.",
            f"It missed {voter.missed:,} of {counted(voter.events, 'event')}, and fired on {voter.false_alarms:,} of "
            f"{counted(voter.quiet, 'occasion')} with no event. Choose its quorum by the observed rates.",
            "warn",
            anchor("voter", voter.name),
        )


def single_points(results: Results) -> Iterator[Remark]:
    for system in [row for row in results.table(Systems) if 0 < (row.single_points or 0) < row.units][:1]:
        units = sorted(results.rows_by_name(Importance, [system.name])[system.name], key=Importance.rank)
        names = list(dict.fromkeys(quoted(row.unit) for row in units if row.single_point))
        yield Remark(
            f"System {quoted(system.name)} has {counted(system.single_points, 'single point')} of failure.",
            f"There is no redundancy for {listed(names)}." if names else "",
            link=anchor("system", system.name),
        )


def demonstrated(results: Results) -> Iterator[Remark]:
    for target in [row for row in results.table(Targets) if row.kind == "demonstration" and row.met][:2]:
        link = anchor(target.kind, target.name)
        detail = sentences(reasons.for_target(results, target), as_sentence(target.note))
        yield Remark(targets.sentence(target), detail, "good", link)


def modelled_systems(results: Results) -> Iterator[Remark]:
    unmet = results.with_unmet_target("system")
    rows = [row for row in results.table(Systems) if (row.unreliability or 0) > 0 and row.name not in unmet]
    # A system whose logs show its repairs has an outlook, beside which a value with no repair would only mislead.
    rows = [row for row in rows if row.observed_availability is None]
    if system := max(rows, key=Systems.unreliability, default=None):
        depends_on_time = system.name in results.rows_by_name(SystemCurves, [system.name])
        when = f" within {results.model_horizon(system)}, if nothing is repaired," if depends_on_time else ""
        yield Remark(
            f"System {quoted(system.name)} fails{when} with probability {probability(system.unreliability)}.",
            reasons.for_system(results, system, "horizon"),
            link=anchor("system", system.name),
        )
