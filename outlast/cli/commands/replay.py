"""`outlast replay`."""

import typer

from ..options import HERE, Format, FormatOption, ProjectOption, RunArgument
from ..output import print_json, print_records, say


def replay(run: RunArgument, project: ProjectOption = HERE, form: FormatOption = Format.table) -> None:
    """Recompute a run from the store, and compare the results."""
    from outlast.core.audit import replay as audit
    from outlast.core.audit.compare import TableChange
    from outlast.flows.pipeline import recompute

    from ..progress import showing_progress

    with showing_progress():
        replayed = audit.replay(project, run, recompute)
    differing = [table for table in replayed.tables if not table.same]
    if form is Format.json:
        print_json({"identical": replayed.identical, **vars(replayed)})
    elif form is Format.csv or differing:
        print_records(TableChange, replayed.tables if form is Format.csv else differing, form)
    else:
        print(f"Run {replayed.run_id} was recomputed: all {len(replayed.tables)} tables are identical.")
    for package, (then, now) in replayed.other_versions.items():
        say(f"The run used {package} {then}; the installed version is {now}.")
    for erasure in replayed.erasures:
        say(f"The erasure {erasure} rewrote this run's files, so the redacted records and results were compared.")
    if differing:
        say("The stored tables (a) and the replayed ones (b) differ. `outlast verify` checks the store for changes.")
        raise typer.Exit(1)
