"""How often each voter errs, and how that changes with its quorum."""

from ...plain_text import counted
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
    estimate,
    figure,
    grid,
    numbers,
    sentences,
    words,
)
from ..figures import chance, percent
from ..overview import reasons
from ..results import Results, Row

MOST_CARDS = 12
MOST_QUORUMS = 15


def section(results: Results) -> Section | None:
    missed = results.missing_target("voter")
    voters = sorted(results.table("voters"), key=lambda row: row.name not in missed)
    if not voters:
        return None
    names = [voter.name for voter in voters[:MOST_CARDS]]
    quorums, sensors = results.by_name("voter_quorums", names), results.by_name("voter_sensors", names)
    cards = [
        _card(results, voter, quorums[voter.name], sensors[voter.name], index < 2)
        for index, voter in enumerate(voters[:MOST_CARDS])
    ]
    lead = (
        "A voter fires when a quorum of its sensors signal. A higher quorum fires falsely less often, and misses more."
    )
    rest = Note(f"These are {MOST_CARDS} of {len(voters):,} voters.", "voters") if len(voters) > MOST_CARDS else None
    return Section("voters", "Voters", lead, [*cards, rest])


def _rate(voter: Row, column: str) -> Cell:
    observed, model = getattr(voter, f"{column}_observed"), getattr(voter, f"{column}_model")
    if observed is None or model is None:
        return figure(getattr(voter, column), chance, below="modelled" if observed is None else "observed")
    if observed >= model:
        return figure(observed, percent, below=f"observed; modelled {chance(model)}")
    return figure(model, chance, below=f"modelled; observed {percent(observed)}")


def _card(results: Results, voter: Row, quorums: list[Row], sensors: list[Row], is_open: bool) -> Card:
    near = sorted(quorums, key=lambda row: abs(row.quorum - voter.quorum))[:MOST_QUORUMS]
    near.sort(key=lambda row: row.quorum)
    if conditional := voter.p_silent is not None or voter.p_spurious is not None:
        tiles = [("Silent on an event", _rate(voter, "p_silent")), ("Fires with no event", _rate(voter, "p_spurious"))]
    else:
        outcomes = (("Correct", voter.p_correct), ("Miss", voter.p_miss), ("False alarm", voter.p_false_alarm))
        tiles = [(label, figure(value, chance, below="three-outcome model")) for label, value in outcomes]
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
    gist = f"{voter.quorum:,} of {counted(voter.sensors or 0, 'sensor')}"
    mark = badge(results.targets_of("voter", voter.name))
    return Card(anchor("voter", voter.name), voter.name, gist, mark, blocks, is_open)


def _trade_off(quorums: list[Row], conditional: bool) -> Chart | None:
    if len(quorums) < 2:
        return None
    series = (
        [("p_silent", "main", "Silent on an event"), ("p_spurious", "other dashed", "Fires with no event")]
        if conditional
        else [("p_miss", "main", "Miss"), ("p_false_quorum", "other dashed", "False signals alone make a quorum")]
    )
    rates = [getattr(row, column) for row in quorums for column, _, _ in series]
    across = [quorums[0].quorum - 0.3, quorums[-1].quorum + 0.3]
    plot = Plot(
        axes.linear(across, "Quorum", zero=False, whole=True, tight=True), axes.logarithmic(rates, as_shares=True)
    )
    for column, style, label in series:
        found = [(row.quorum, getattr(row, column) or None) for row in quorums]
        plot.line(found, style, label)
        plot.dots(found, style)
    for row in quorums:
        if row.in_use:
            plot.vertical(row.quorum, "in use")
    return plot.chart("The trade-off", "Lower is better. The scale is logarithmic, so a rate of zero is not drawn.")


def _quorum() -> Column:
    return words("Quorum", lambda row: Cell(f"{row.quorum:,}", row.quorum, "in use" if row.in_use else ""))


def _conditional_rates(quorums: list[Row]) -> Grid | None:
    def seen(row: Row, column: str, wrong: int | None, occasions: int | None) -> Cell:
        cell = estimate(row, column, percent, "no readings")
        if occasions:
            cell.below = f"{wrong:,} of {occasions:,}\n{cell.below}"
        return cell

    columns = [
        _quorum(),
        Column("Silent, observed", lambda row: seen(row, "p_silent_observed", row.missed, row.events), optional=True),
        numbers("Silent, modelled", "p_silent_model", chance, "no events"),
        Column(
            "Spurious, observed",
            lambda row: seen(row, "p_spurious_observed", row.false_alarms, row.quiet),
            optional=True,
        ),
        numbers("Spurious, modelled", "p_spurious_model", chance, "no quiet occasions"),
    ]
    note = "Silent is given an event, and spurious given none. The model takes the sensors to err independently."
    return grid("By quorum", quorums, columns, note=note, table="voter_quorums")


def _three_outcomes(quorums: list[Row]) -> Grid | None:
    columns = [
        _quorum(),
        numbers("Correct", "p_correct", chance),
        numbers("Miss", "p_miss", chance),
        numbers("False alarm", "p_false_alarm", chance),
        numbers("False signals alone", "p_false_quorum", chance),
    ]
    note = "One event with three outcomes that add to 1: a false alarm is a quorum that needed a false signal."
    return grid("The three-outcome model", quorums, columns, note=note, table="voter_quorums")


def _sensors(sensors: list[Row]) -> Grid | None:
    columns = [
        words("Sensor", lambda row: row.sensor),
        numbers("Working", "health", percent),
        numbers("Silent on an event", "p_silent", percent, "no events", optional=True),
        numbers("Alarms with no event", "p_spurious", percent, "no quiet occasions", optional=True),
    ]
    return grid("Sensors", sensors, columns, table="voter_sensors", most=50)
