"""What a group, system, vitality model or voter is required to reach."""

from .fields import PositiveDuration, Probability, Section


class ReliabilityTarget(Section):
    """For a group or a system: the least allowed, but for `mttr`, which is the most."""

    availability: Probability | None = None
    reliability: Probability | None = None
    mtbf: PositiveDuration | None = None
    mttr: PositiveDuration | None = None


class VitalityTarget(Section):
    """The least allowed, on one basis."""

    p_demand: Probability | None = None
    mean: float | None = None
    basis: str = "availability"


class VoterTarget(Section):
    """The most allowed."""

    p_miss: Probability | None = None
    p_false_alarm: Probability | None = None
