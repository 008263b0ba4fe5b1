"""Findings about targets, systems, vitality models, demonstrations and voters."""

from collections.abc import Iterator
from itertools import chain, islice

from ...plain_text import counted
from .. import figures, targets
from ..document import anchor, as_sentence, sentences
from ..figures import chance, listed, quoted
from ..results import Results, Row
from . import reasons
from .remark import Remark

MOST_ON_TARGETS = 3


def missed_targets(results: Results) -> Iterator[Remark]:
    worst: dict[tuple[str, str], Row] = {}
    for target in targets.worst_first(results.table("targets")):
        if not target.met:
            worst.setdefault((target.kind, target.name), target)
    for target in islice(worst.values(), MOST_ON_TARGETS):
        detail = reasons.for_target(results, target) if target.verdict == "missed" else as_sentence(target.note)
        text, close = (
            targets.sentence(target, results.horizon),
            "The target lies within its bounds, so this may be chance." if targets.is_close(target) else "",
        )
        yield Remark(text, sentences(detail, close), targets.TONES[target.verdict], anchor(target.kind, target.name))


def met_against_the_model(results: Results) -> Iterator[Remark]:
    """The logs may be short, and they show nothing of the parts that have none."""
    long_run = {("vitality", row.name): row for row in results.table("vitality") if row.basis == "availability"}
    long_run |= {("system", row.name): row for row in results.table("systems")}
    for target in results.table("targets"):
        figure = getattr(long_run.get((target.kind, target.name)), target.measure, None)
        if figure is None or not target.met or target.method != "observed" or target.actual is None:
            continue
        if figure > target.required if target.direction == "at most" else figure < target.required:
            actual, required = targets.actual_and_required(target)
            show = targets.format_for(target.measure)
            modelled = figures.beside(figure, target.required, chance if show is figures.percent else show)
            measure = "" if show is figures.percent else f" for its {targets.MEASURES[target.measure]}"
            yield Remark(
                f"{targets.subject(target)} has met its target so far, but the model says it will not in the long run.",
                f"The logs show {actual} and the model {modelled}, against a target of {required}{measure}. "
                "The model also counts any parts that have no log.",
                "warn",
                anchor(target.kind, target.name),
            )
            return


def dependence(results: Results) -> Iterator[Remark]:
    found = [
        (kind, row.name, figure, independent)
        for kind, row, figure, independent in chain(
            (("system", row, row.availability, row.availability_independent) for row in results.table("systems")),
            (
                ("vitality", row, row.p_demand, row.p_demand_independent)
                for row in results.table("vitality")
                if row.basis == "availability"
            ),
        )
        if reasons.is_far_from_independent(figure, independent)
    ]
    if found and not any(name in results.missing_target(kind) for kind, name, _, _ in found):
        kind, name, figure, independent = min(found, key=lambda each: each[2])
        yield Remark(
            f"The units of {quoted(name)} fail together.",
            f"It is modelled to work {chance(figure)} of the time; independent units would give {chance(independent)}. "
            "Spares cover less than their count suggests.",
            "warn",
            anchor(kind, name),
        )


def voter_models(results: Results) -> Iterator[Remark]:
    for voter in [row for row in results.table("voters") if row.model_fits is False][:1]:
        yield Remark(
            f"The sensors of {quoted(voter.name)} do not behave as independent ones would.",
            f"It missed {voter.missed:,} of {counted(voter.events, 'event')}, and fired on {voter.false_alarms:,} of "
            f"{counted(voter.quiet, 'quiet occasion')}. Choose its quorum by the observed rates.",
            "warn",
            anchor("voter", voter.name),
        )


def single_points(results: Results) -> Iterator[Remark]:
    for system in [row for row in results.table("systems") if 0 < (row.single_points or 0) < row.units][:1]:
        units = sorted(results.by_name("importance", [system.name])[system.name], key=lambda row: row.rank)
        names = list(dict.fromkeys(quoted(row.unit) for row in units if row.single_point))
        yield Remark(
            f"System {quoted(system.name)} has {counted(system.single_points, 'single point')} of failure.",
            f"No spare covers {listed(names)}." if names else "",
            link=anchor("system", system.name),
        )


def demonstrated(results: Results) -> Iterator[Remark]:
    for target in [row for row in results.table("targets") if row.kind == "demonstration" and row.met][:2]:
        link = anchor(target.kind, target.name)
        detail = sentences(reasons.for_target(results, target), as_sentence(target.note))
        yield Remark(targets.sentence(target), detail, "good", link)


def modelled_systems(results: Results) -> Iterator[Remark]:
    missed = results.missing_target("system")
    rows = [row for row in results.table("systems") if (row.unreliability or 0) > 0 and row.name not in missed]
    if system := max(rows, key=lambda row: row.unreliability, default=None):
        ages = system.name in results.by_name("system_curves", [system.name])
        when = f" within {results.horizon}, if nothing is repaired," if ages else ""
        yield Remark(
            f"System {quoted(system.name)} fails{when} with probability {chance(system.unreliability)}.",
            reasons.for_system(results, system, "horizon"),
            link=anchor("system", system.name),
        )
