"""From the project's words and the records to the conditions that the method judges."""

from dataclasses import dataclass, field

from ...methods.demonstration import Condition, FaultInjection, IntervalPrior, Structure, prior_from_parts
from ...methods.demonstration.mtbf import trial_reliability
from ...project import demonstrations as keys
from ...project.document import Key
from ..step import Inputs
from .records import Records, Trials
from .structure import structure_of


@dataclass(frozen=True)
class Evidence:
    stated: keys.Evidence
    patterns: tuple[str, ...]
    trials: Trials
    condition: Condition
    warnings: list[str]


@dataclass
class _Gatherer:
    """Gathers for one condition, and sees that no trial serves it twice."""

    inputs: Inputs
    records: Records
    key: Key
    used: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)

    def trials(
        self, key: Key, patterns: tuple[str, ...], low: float | None = None, high: float | None = None
    ) -> Trials:
        items = self.records.matching(*patterns)
        if twice := items & self.used:
            cause = f'the trials of "{min(twice)}" would count twice.'
            raise self.inputs.error((*self.key, *key), cause, "Name separate items for each use.")
        self.used |= items
        self.warnings += self.records.missing(patterns)
        trials = self.records.trials(items, low, high)
        if trials.needs_limits:
            cause = f'"{", ".join(patterns)}" has measured values, and no limits say which of them pass.'
            remedy = "Add `min:`, `max:` or both." if key == ("item",) else "Give its records a `passed` column."
            raise self.inputs.error((*self.key, *key), cause, remedy)
        if (low, high) != (None, None) and items and not trials.measured:
            self.warnings.append("The limits are not used, since no trial has a measured value.")
        return trials

    def prior(self, stated: keys.Prior | None, trial_length: float | None) -> IntervalPrior | None:
        if stated is None:
            return None
        lower = stated.lower
        if stated.mtbf is not None and trial_length is not None:
            lower = trial_reliability(stated.mtbf, trial_length=trial_length)
        if lower is not None:
            return IntervalPrior(
                lower,
                stated.confidence,
                estimate=stated.estimate,
                same_units=stated.same_units,
                significance=stated.significance,
            )
        parts = [self.trials(("prior", "parts"), (part,)).counts for part in stated.parts]
        for part, (trials, failures) in zip(stated.parts, parts, strict=True):
            if trials == failures:
                self.warnings.append(f'The prior is not used, since its part "{part}" has passed no trial.')
                return None
        return prior_from_parts(
            parts, confidence=stated.confidence, same_units=stated.same_units, significance=stated.significance
        )

    def redundancy(
        self, stated: keys.Redundancy | None, name: str, conditions: list[str]
    ) -> float | FaultInjection | Structure:
        if stated is None:
            return 0.0
        if stated.system is not None:
            key = (*self.key, "redundancy", "system")
            return structure_of(self.inputs, self.records, key, stated.system, name, conditions)
        if stated.injected:
            return FaultInjection(*self.trials(("redundancy", "injected"), stated.injected).counts)
        return stated.stated or 0.0


def gather(inputs: Inputs, records: Records, name: str) -> dict[str, Evidence]:
    """A demonstration's conditions. One with no specification is a single condition, named after its item."""
    demonstration = inputs.project.demonstrations[name]
    only = demonstration.item[0] if len(demonstration.item) == 1 else name
    conditions: dict[str, keys.Evidence] = {**demonstration.conditions} or {only: demonstration}
    found = {}
    for label, stated in conditions.items():
        key = ("demonstrations", name, "conditions", label) if demonstration.conditions else ("demonstrations", name)
        gatherer = _Gatherer(inputs, records, key)
        patterns = stated.item or (label,)
        trials = gatherer.trials(("item",), patterns, stated.min, stated.max)
        condition = Condition(
            *trials.counts,
            prior=gatherer.prior(stated.prior, demonstration.trial_length),
            redundancy=gatherer.redundancy(stated.redundancy, label, list(conditions)),
            weight=stated.weight if isinstance(stated, keys.Condition) else 1.0,
        )
        found[label] = Evidence(stated, patterns, trials, condition, gatherer.warnings)
    return found
