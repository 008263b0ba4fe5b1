"""Error rates of voters: sets of sensors that fire when a quorum (k out of n) of them signal."""

from .analysis import Analysis
from .table import Count, Flag, Number, Row, Text, with_confidence_limits


class _OfVoter(Row):
    name = Text("Name of the voter.")


class VoterRates(Row):
    p_correct = Number("Three-outcome model: probability that the correct signals reach the quorum.")
    p_miss = Number("Three-outcome model: probability that correct and false signals together do not reach the quorum.")
    p_false_alarm = Number("Three-outcome model: probability that the quorum is reached only with false signals' help.")
    p_false_quorum = Number("Three-outcome model: probability that the false signals alone reach the quorum.")
    p_silent = Number(
        "Probability that the voter stays silent when there is an event: the higher of the modelled and observed rates."
    )
    p_spurious = Number(
        "Probability that the voter fires when there is no event: the higher of the modelled and observed rates."
    )
    p_silent_model = Number("Modelled P(silent | event), assuming that the sensors' errors are independent.")
    p_spurious_model = Number("Modelled P(fires | no event), assuming that the sensors' errors are independent.")
    p_silent_observed, p_silent_observed_lo, p_silent_observed_hi = with_confidence_limits(
        "Fraction of the events on which the readings did not reach the quorum."
    )
    p_spurious_observed, p_spurious_observed_lo, p_spurious_observed_hi = with_confidence_limits(
        "Fraction of the occasions with no event on which the readings reached the quorum."
    )
    events = Count("Number of occasions (times with readings) on which there was an event.")
    missed = Count("Number of events on which the voter stayed silent.")
    quiet = Count("Number of occasions on which there was no event.")
    false_alarms = Count("Number of occasions with no event on which the voter fired.")
    model_fits = Flag(
        "Whether both modelled rates lie within the confidence intervals of the observed rates. The intervals are "
        "widened for this test, because every quorum is tested."
    )


class _Voter(_OfVoter):
    sensors = Count("Number of sensors.")
    quorum = Count("Number of sensors that must signal for the voter to fire.")
    health = Number("Probability that a sensor is working, averaged over the sensors.")


class Voters(_Voter, VoterRates, table="voters", row="a voter, at its configured quorum", key=("name",)):
    balance_miss = Number(
        "Miss probability of a working sensor at which, with a quorum of 1, the voter's misses and false alarms are "
        "equally likely."
    )
    balance_false_alarm = Number("False-alarm probability of a working sensor at that balance point.")
    design_sensors = Count(
        "Number of sensors in the recommended design: the smallest that meets the targets, or the cheapest."
    )
    design_quorum = Count("Quorum of the recommended design.")
    design_members = Text("Names of the sensors in the recommended design, if they have names.")
    design_p_silent = Number("P(silent | event) of the recommended design.")
    design_p_spurious = Number("P(fires | no event) of the recommended design.")
    design_cost = Number("Expected cost of the recommended design, per occasion.")
    method = Text("Where the sensors' error rates come from: `stated` (in the project file) or `readings`.")
    note = Text("What the values in this row assume, and why any is empty.")


class _Quorum(_OfVoter):
    quorum = Count("Number of sensors that would have to signal for the voter to fire.")
    in_use = Flag("Whether this is the voter's configured quorum.")


class VoterQuorums(
    _Quorum, VoterRates, table="voter_quorums", row="a voter, at one possible quorum", key=("name", "quorum")
):
    pass


class VoterSensors(_OfVoter, table="voter_sensors", row="a named sensor of a voter", key=("name", "sensor")):
    sensor = Text("Name of the sensor.")
    health = Number(
        "Probability that the sensor is working: a configured value, its availability in the logs, or the fraction of "
        "occasions on which it reported."
    )
    p_silent, p_silent_lo, p_silent_hi = with_confidence_limits(
        "Probability that the sensor, while working, stays silent when there is an event."
    )
    p_spurious, p_spurious_lo, p_spurious_hi = with_confidence_limits(
        "Probability that the sensor, while working, signals when there is no event."
    )
    events = Count("Number of the sensor's readings taken during an event.")
    missed = Count("Number of readings during an event that gave no alarm.")
    quiet = Count("Number of the sensor's readings taken with no event.")
    false_alarms = Count("Number of readings with no event that gave an alarm.")


VOTERS = Analysis(
    "voters",
    sections=("voters",),
    reads=("reading_records", "asset_totals", "group_totals"),
    tables=("voters", "voter_quorums", "voter_sensors"),
    main_tables=("voters",),
    target_kind="voter",
    weighs_units=True,
)
