"""Each voter's error rates, and how they change with its quorum."""

from ...plain_text import counted
from ...tables.voting import VoterQuorums, Voters, VoterSensors
from ..charts import Plot, axes
from ..document import (
    Card,
    Cell,
    Chart,
    Column,
    Grid,
    Note,
    Section,
    Tiles,
    anchor,
    as_sentence,
    badge,
    beside,
    charts,
    estimate_cell,
    grid,
    number_column,
    sentences,
    text_column,
    value_cell,
)
from ..formatting import percent, probability
from ..overview import reasons
from ..results import Results

MAX_CARDS = 12
MAX_QUORUMS = 15
"""A card compares at most this many quorums: those nearest to the configured one."""


def section(results: Results) -> Section | None:
    unmet = results.with_unmet_target("voter")
    voters = sorted(results.table(Voters), key=lambda row: row.name not in unmet)
    if not voters:
        return None
    names = [voter.name for voter in voters[:MAX_CARDS]]
    quorums, sensors = results.rows_by_name(VoterQuorums, names), results.rows_by_name(VoterSensors, names)
    cards = [
        _card(results, voter, quorums[voter.name], sensors[voter.name], index < 2)
        for index, voter in enumerate(voters[:MAX_CARDS])
    ]
    lead = (
        "A voter fires when at least a set number of its sensors, the quorum, signal (k-out-of-n voting). "
        "A higher quorum gives fewer spurious alarms, but leaves more events undetected."
    )
    rest = Note(f"The page shows {MAX_CARDS} of {len(voters):,} voters.", Voters) if len(voters) > MAX_CARDS else None
    return Section("voters", "Voters", lead, [*cards, rest])


def _worse_rate(observed: float | None, model: float | None) -> Cell:
    if observed is None:
        return value_cell(model, probability, below="modelled")
    if model is None:
        return value_cell(observed, percent, below="observed")
    if observed >= model:
        return value_cell(observed, percent, below=f"observed; modelled {probability(model)}")
    return value_cell(model, probability, below=f"modelled; observed {percent(observed)}")


def _card(
    results: Results, voter: Voters, quorums: list[VoterQuorums], sensors: list[VoterSensors], is_open: bool
) -> Card:
    near = sorted(quorums, key=lambda row: abs(row.quorum - voter.quorum))[:MAX_QUORUMS]
    near.sort(key=VoterQuorums.quorum)
    if conditional := voter.p_silent is not None or voter.p_spurious is not None:
        tiles = [
            ("Silent on an event", _worse_rate(voter.p_silent_observed, voter.p_silent_model)),
            ("Fires with no event", _worse_rate(voter.p_spurious_observed, voter.p_spurious_model)),
        ]
    else:
        outcomes = (("Correct", voter.p_correct), ("Miss", voter.p_miss), ("False alarm", voter.p_false_alarm))
        tiles = [(label, value_cell(value, probability, below="three-outcome model")) for label, value in outcomes]
    members = f"Those sensors are {voter.design_members}." if voter.design_members else ""
    design = reasons.for_voter(voter)
    note = sentences(design, members if design else "", as_sentence(voter.note))
    blocks = [
        Tiles(tiles),
        Note(note) if note else None,
        beside(
            charts(_trade_off(near, conditional)), _conditional_rates(near) if conditional else _three_outcomes(near)
        ),
        _three_outcomes(near) if conditional and voter.p_correct is not None else None,
        _sensors(sensors),
    ]
    subtitle = f"{voter.quorum:,} out of {counted(voter.sensors or 0, 'sensor')}"
    mark = badge(results.targets_of("voter", voter.name))
    return Card(anchor("voter", voter.name), voter.name, subtitle, mark, blocks, is_open)


def _trade_off(quorums: list[VoterQuorums], conditional: bool) -> Chart | None:
    if len(quorums) < 2:
        return None
    series = (
        [
            (VoterQuorums.p_silent, "main", "Silent on an event"),
            (VoterQuorums.p_spurious, "other dashed", "Fires with no event"),
        ]
        if conditional
        else [
            (VoterQuorums.p_miss, "main", "Miss"),
            (VoterQuorums.p_false_quorum, "other dashed", "False signals alone reach the quorum"),
        ]
    )
    rates = [column(row) for row in quorums for column, _, _ in series]
    across = [quorums[0].quorum - 0.3, quorums[-1].quorum + 0.3]
    plot = Plot(
        axes.linear(across, "Quorum", zero=False, whole=True, tight=True), axes.logarithmic(rates, as_shares=True)
    )
    for column, style, label in series:
        found = [(row.quorum, column(row) or None) for row in quorums]
        plot.line(found, style, label)
        plot.dots(found, style)
    for row in quorums:
        if row.in_use:
            plot.vertical(row.quorum, "in use")
    explanation = "Lower is better. The scale is logarithmic, so a rate of zero is not drawn."
    return plot.chart("Error rates against the quorum", explanation)


def _quorum(row: VoterQuorums) -> Cell:
    return Cell(f"{row.quorum:,}", row.quorum, "in use" if row.in_use else "")


def _conditional_rates(quorums: list[VoterQuorums]) -> Grid | None:
    def with_counts(cell: Cell, errors: int | None, occasions: int | None) -> Cell:
        if occasions:
            cell.below = f"{errors:,} of {occasions:,}\n{cell.below}"
        return cell

    def silent(row: VoterQuorums) -> Cell:
        cell = estimate_cell(row, VoterQuorums.p_silent_observed, percent, "no readings")
        return with_counts(cell, row.missed, row.events)

    def spurious(row: VoterQuorums) -> Cell:
        cell = estimate_cell(row, VoterQuorums.p_spurious_observed, percent, "no readings")
        return with_counts(cell, row.false_alarms, row.quiet)

    columns: list[Column[VoterQuorums]] = [
        text_column("Quorum", _quorum),
        Column("Silent, observed", silent, optional=True),
        number_column("Silent, modelled", VoterQuorums.p_silent_model, probability, "no events"),
        Column("Spurious, observed", spurious, optional=True),
        number_column("Spurious, modelled", VoterQuorums.p_spurious_model, probability, "only events"),
    ]
    note = (
        "Silent is the probability of not firing when there is an event. Spurious is the probability of firing when "
        "there is none. The model assumes that the sensors' errors are independent."
    )
    return grid("By quorum", quorums, columns, note=note, table=VoterQuorums)


def _three_outcomes(quorums: list[VoterQuorums]) -> Grid | None:
    columns: list[Column[VoterQuorums]] = [
        text_column("Quorum", _quorum),
        number_column("Correct", VoterQuorums.p_correct, probability),
        number_column("Miss", VoterQuorums.p_miss, probability),
        number_column("False alarm", VoterQuorums.p_false_alarm, probability),
        number_column("False signals alone", VoterQuorums.p_false_quorum, probability),
    ]
    note = (
        "On one event, the voter is correct, misses, or raises a false alarm; these probabilities add up to 100 %. "
        "A false alarm means that the quorum was reached only with the help of a false signal."
    )
    return grid("The three-outcome model", quorums, columns, note=note, table=VoterQuorums)


def _sensors(sensors: list[VoterSensors]) -> Grid | None:
    columns: list[Column[VoterSensors]] = [
        text_column("Sensor", VoterSensors.sensor),
        number_column("Probability of working", VoterSensors.health, percent),
        number_column("Silent on an event", VoterSensors.p_silent, percent, "no events", optional=True),
        number_column("Signals with no event", VoterSensors.p_spurious, percent, "only events", optional=True),
    ]
    return grid("Sensors", sensors, columns, table=VoterSensors, max_rows=50)
