from datetime import date

import pytest

from outlast.core.errors import UsageError
from outlast.core.project.period import parse_period
from outlast.core.sources.project_file import load_project


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name: a\nhorizn: 3d", r'line 2 \(horizn\): "horizn" is not a key here.\nDid you mean "horizon"\?'),
        ("horizon: 30", r'line 1 \(horizon\): "30" is not a duration.\nWrite a number and a unit'),
        ("timezone: Mars/Olympus", "not a time zone"),
        ("confidence: 90", r"line 1 \(confidence\).*\nIt should be less than 1"),
        ("confidence: .nan", r"line 1 \(confidence\)"),
        ("groups:\n  a: {size: 1}\n  a: {size: 2}", r'line 3: "a" is already set on line 2'),
        ("groups:\n  a:\n    size: many", r"line 3 \(groups.a.size\)"),
        ("groups:\n  a: {source: logs}", r'line 2 \(groups.a.source\): there is no source "logs"'),
        ("groups:\n  a: {match: *}", r"line 2: this is not valid YAML.*\n.*quote values that start with \*"),
        ("sources:\n  a: {path: x}", r"line 2 \(sources.a\): the source has no kind"),
        ("sources:\n  a: {kind: event}", r'Did you mean "events"'),
        ("sources:\n  a: {kind: events, since: 2024-02-01, until: 2024-01-01}", "not after `since`"),
        ("maintenance:\n  - {cron: sundays, duration: 2h}", r"line 2 \(maintenance.0.cron\)"),
        ("maintenance:\n  - {cron: 0 2 * * *}", r'the key "duration" is missing'),
        ("maintenance:\n  - {cron: 0 2 * * *, duration: 1h, since: 2025-01-01, until: 2024-01-01}", "not after"),
        ("sources:\n  a: {kind: trials, flap_gap: 1h}", r"line 2 \(sources.a.flap_gap\): .* has no outages"),
        ("sources:\n  a: {kind: lifetimes, time: {unit: d}}", "`unit` gives their unit"),
        ("sources:\n  a: {kind: trials, item: x, columns: {item: y}}", "both `item` and `columns.item`"),
        ("sources:\n  a: {kind: slurm, path: x, states: {up: mix, down: MIX}}", "MIX is listed twice"),
        ("engine: {memory_limit: 2MB}", r"line 1 \(engine.memory_limit\)"),
        ("- a list", "Give it keys and values"),
        ("a: &a [*a]", "more than 64 levels"),
        ("[" * 5000, "more than 64 levels"),
    ],
)
def test_a_wrong_file_is_explained(text, message):
    with pytest.raises(UsageError, match=message):
        load_project(text)


def test_values_are_read_by_their_field_and_not_by_yaml():
    project = load_project("name: 0320\nsystems:\ngroups:\n  no: {match: [off, 12:30]}\nhorizon: 1y").project
    assert (project.name, project.groups["no"].match, project.horizon) == ("0320", ("off", "12:30"), 8760)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(workspace, encoding):
    workspace.write("outlast.yaml", "name: Łódź\r\nhorizon: 2d\r\n".encode(encoding))
    assert workspace.run()["run"].project[0] == "Łódź"


@pytest.mark.parametrize(
    ("text", "name", "start", "end"),
    [
        ("2024", "2024", "2023-12-31T23", "2024-12-31T23"),
        ("2024-q2", "2024-Q2", "2024-03-31T22", "2024-06-30T22"),
        ("2024-03", "2024-03", "2024-02-29T23", "2024-03-31T22"),
        ("last-month", "2024-12", "2024-11-30T23", "2024-12-31T23"),
        ("last-week", "2025-W01", "2024-12-29T23", "2025-01-05T23"),
        ("last-year", "2024", "2023-12-31T23", "2024-12-31T23"),
    ],
)
def test_periods_follow_the_projects_calendar(text, name, start, end):
    period = parse_period(text, "Europe/Berlin", date(2025, 1, 6))
    assert (period.name, f"{period.start:%FT%H}", f"{period.end:%FT%H}") == (name, start, end)
