"""How often voting sensors err."""

from .table import Table, bounded, count, flag, number, text

_RATES = {
    "p_correct": number("three-outcome model: correct signals make a quorum"),
    "p_miss": number("three-outcome model: all signals together make no quorum"),
    "p_false_alarm": number("three-outcome model: a quorum is made only with false signals"),
    "p_false_quorum": number("three-outcome model: false signals alone make a quorum"),
    "p_silent": number("P(silent | event): the worse of the modelled and the observed rate"),
    "p_spurious": number("P(fires | no event): the worse of the modelled and the observed rate"),
    "p_silent_model": number("P(silent | event) if the sensors err independently"),
    "p_spurious_model": number("P(fires | no event) if the sensors err independently"),
    **bounded("p_silent_observed", "the share of events on which the readings made no quorum"),
    **bounded("p_spurious_observed", "the share of quiet occasions on which they made one"),
    "events": count("occasions in the readings with an event"),
    "missed": count("those on which the voter was silent"),
    "quiet": count("occasions in the readings with no event"),
    "false_alarms": count("those on which the voter fired"),
    "model_fits": flag("whether both modelled rates lie within the observed ones' bounds, widened for all quorums"),
}

VOTERS = Table(
    "voters",
    "a voter",
    ("name",),
    {
        "name": text("the voter"),
        "sensors": count("its sensors"),
        "quorum": count("the signals on which it fires"),
        "health": number("the chance that a sensor is working, averaged over them"),
        **_RATES,
        "balance_miss": number("a healthy sensor's miss probability at which quorum 1 errs equally both ways"),
        "balance_false_alarm": number("its false-alarm probability there"),
        "design_sensors": count("the fewest sensors that meet the targets, or the cheapest choice"),
        "design_quorum": count("their quorum"),
        "design_members": text("which they are, if they have names"),
        "design_p_silent": number("that design's P(silent | event)"),
        "design_p_spurious": number("that design's P(fires | no event)"),
        "design_cost": number("that design's expected cost for one occasion"),
        "method": text("where the sensors' rates are from: stated or readings"),
        "note": text("what the figures assume, and why one is empty"),
    },
)

VOTER_QUORUMS = Table(
    "voter_quorums",
    "a voter's sensors at one quorum",
    ("name", "quorum"),
    {
        "name": text("the voter"),
        "quorum": count("the signals on which it would fire"),
        "in_use": flag("whether this is the voter's own quorum"),
        **_RATES,
    },
)

VOTER_SENSORS = Table(
    "voter_sensors",
    "a named sensor of a voter",
    ("name", "sensor"),
    {
        "name": text("the voter"),
        "sensor": text("the sensor"),
        "health": number("the chance that it is working: stated, from the logs, or the share of occasions it reported"),
        **bounded("p_silent", "P(silent | event) while it works"),
        **bounded("p_spurious", "P(alarm | no event) while it works"),
        "events": count("its readings with an event"),
        "missed": count("those with no alarm"),
        "quiet": count("its readings with no event"),
        "false_alarms": count("those with an alarm"),
    },
)
