"""What the trials have shown, and at what risk."""

from ...plain_text import counted
from .. import figures
from ..charts import Plot, axes, points
from ..document import (
    Card,
    Cell,
    Chart,
    Column,
    Grid,
    Note,
    Section,
    Tiles,
    Tone,
    anchor,
    as_sentence,
    charts,
    figure,
    grid,
    numbers,
    sentences,
    words,
)
from ..figures import DOWN, count, percent
from ..results import Results, Row

MOST_CARDS = 12


def section(results: Results) -> Section | None:
    rows = sorted(results.table("demonstrations"), key=lambda row: row.verdict == "met")
    if not rows:
        return None
    names = [row.name for row in rows[:MOST_CARDS]]
    history, curves, conditions = (
        results.by_name(f"demonstration_{table}", names) for table in ("history", "curves", "conditions")
    )
    cards = [
        _card(row, history[row.name], curves[row.name], conditions[row.name], index < 1 or row.verdict != "met")
        for index, row in enumerate(rows[:MOST_CARDS])
    ]
    lead = (
        "A requirement is met once the lower confidence bound on reliability reaches it. "
        "A prior or redundancy can shorten the plan; the risk that this adds is shown beside the saving."
    )
    name = words("Demonstration", lambda row: Cell(row.name, link=anchor("demonstration", row.name)))
    premises = [words("Premises", lambda row: row.note)] if len(rows) > MOST_CARDS else []
    table = grid("", rows, [name, *_columns(), *premises], table="demonstrations") if len(rows) > 1 else None
    return Section("demonstrations", "Demonstrations", lead, [table, *cards])


def _shown(row: Row, column: str) -> Cell:
    bound = getattr(row, column)
    if bound is None:
        return Cell("no trials", missing=True)
    return Cell(f"≥{figures.SPACE}{figures.beside(bound, row.require, percent, DOWN)}", bound)


def _needed(row: Row) -> Cell:
    classical = row.trials_needed_classical
    below = f"{classical:,} by trials alone" if classical not in (None, row.trials_needed) else ""
    return figure(row.trials_needed, count, "cannot be met", below)


def _required(row: Row) -> Cell:
    return Cell(percent(row.require, digits=5), row.require, f"at {percent(row.confidence)} confidence")


def _columns() -> list[Column]:
    return [
        words("Verdict", lambda row: Cell(row.verdict, tone="good" if row.verdict == "met" else "bad")),
        Column("Required", _required),
        Column("Shown", lambda row: _shown(row, "lower_bound")),
        Column("By trials alone", lambda row: _shown(row, "lower_classical")),
        numbers("Trials", "trials", count),
        numbers("Failures", "failures", count),
        Column("More trials needed", _needed),
    ]


def _card(row: Row, history: list[Row], curve: list[Row], conditions: list[Row], is_open: bool) -> Card:
    met = row.verdict == "met"
    tiles = [("Required", _required(row)), ("Shown", _shown(row, "lower_bound"))]
    if row.lower_classical not in (None, row.lower_bound):
        tiles.append(("By trials alone", _shown(row, "lower_classical")))
    if row.mtbf_h_lo is not None:
        required = f"required: {figures.duration(row.require_mtbf_h)}" if row.require_mtbf_h else ""
        tiles.append(("MTBF shown", Cell(figures.bounds(row.mtbf_h_lo, None, figures.duration), below=required)))
    if not met:
        tiles.append(("More trials, with no failure", _needed(row)))
    blocks = [
        Tiles(tiles),
        Note(text) if (text := sentences(_prior(row), _risk(row), as_sentence(row.note))) else None,
        _conditions(conditions),
        charts(_history(row, history), _operating_curve(row, curve)),
    ]
    gist = f"{counted(row.trials or 0, 'trial')}, {counted(row.failures or 0, 'failure')}"
    mark: tuple[Tone, str] = ("good", "Met") if met else ("bad", "Not met")
    return Card(anchor("demonstration", row.name), row.name, gist, mark, blocks, is_open)


def _prior(row: Row) -> str:
    prior = redundancy = ""
    if row.prior_lower is not None and row.prior_confidence is not None:
        prior = f"The prior is at least {percent(row.prior_lower)} at {percent(row.prior_confidence)} confidence"
        prior += f"; against it the trials are {row.compatibility}." if row.compatibility else "."
    if row.redundancy:
        redundancy = f"The redundancy coefficient is {figures.number(row.redundancy)} ({row.redundancy_basis})."
    return sentences(prior, redundancy)


def _risk(row: Row) -> str:
    if row.consumer_risk is None:
        return ""
    risk = f"A system at just the requirement passes this plan {percent(row.consumer_risk)} of the time"
    if not row.trials_saved or row.consumer_risk_classical is None:
        return f"{risk}."
    if row.redundancy and row.consumer_risk_no_redundancy is not None:
        risk += f" ({percent(row.consumer_risk_no_redundancy)} if the redundancy is not there after all)"
    length = f"{counted(abs(row.trials_saved), 'trial')} {'shorter' if row.trials_saved > 0 else 'longer'}"
    return f"The plan is {length} than the classical one. {risk}, against {percent(row.consumer_risk_classical)}."


def _conditions(rows: list[Row]) -> Grid | None:
    columns = [
        words("Condition", lambda row: row.condition),
        *_columns(),
        Column("Redundancy", lambda row: figure(row.redundancy or None, figures.number, "none"), optional=True),
    ]
    note = "Each condition takes a share of the requirement and of the risk."
    rows = sorted(rows, key=lambda row: row.verdict == "met")
    return grid("Conditions", rows, columns, note=note, table="demonstration_conditions", most=100)


def _history(demonstration: Row, history: list[Row]) -> Chart | None:
    if len(history) < 2:
        return None
    later = [bound for row in history[len(history) // 3 :] for bound in (row.lower_bound, row.lower_classical)]
    plot = Plot(
        axes.linear([history[-1].trials], "Trials", whole=True, tight=True),
        axes.shares([demonstration.require, *later], top=True),
    )
    if any(row.lower_bound != row.lower_classical for row in history):
        plot.line(points(history, "trials", "lower_classical"), "other dashed", "By trials alone")
    plot.line(points(history, "trials", "lower_bound"), "main", "Reliability shown")
    plot.horizontal(demonstration.require, "Requirement")
    return plot.chart("The bound, trial by trial", "It climbs with each pass, and drops with each failure.")


def _operating_curve(demonstration: Row, curve: list[Row]) -> Chart | None:
    if len(curve) < 2:
        return None
    across = axes.shares([curve[0].reliability], "True reliability", top=True)
    plot = Plot(across, axes.shares([1.0]))
    for column, style, label in (
        ("p_pass_classical", "other dashed", "Classical plan"),
        ("p_pass_no_redundancy", "data", "With no redundancy after all"),
    ):
        if any(abs((getattr(row, column) or 0) - (row.p_pass or 0)) > 1e-9 for row in curve):
            plot.line(points(curve, "reliability", column), style, label)
    plot.line(points(curve, "reliability", "p_pass"), "main", "This plan")
    plot.vertical(demonstration.require, "required")
    return plot.chart("Chance of passing", "Left of the requirement, a pass is the customer's risk.")
