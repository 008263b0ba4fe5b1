"""Carries an erasure to the published reports, and says which of them it cannot reach."""

import contextlib

from ...errors import OutlastError
from ...pipeline.job import Job
from ...plain_text import some
from ...sources.project_file import load_project


def redact_published(job: Job, notes: list[str], *, dry_run: bool) -> str | None:
    """Publish the redacted store, and return why that failed, or None."""
    if (settings := job.project.publish) is None:
        return None
    if dry_run:
        notes.append(f"With --yes, the reports published to {settings.to} are replaced too.")
        return None
    from ...publishing import publish

    try:
        publication = publish(job, after_erasure=True)
    except OutlastError as error:
        return (
            f"The published reports may still hold what was erased. {' '.join(str(error).splitlines())} "
            "Then run this command again; the next run replaces them too."
        )
    if publication is None:
        notes.append(f"No published report was found at {settings.to}.")
        return None
    notes.append(f"The reports at {settings.to} now match the store. Delete any old versions kept there.")
    if publication.unknown_runs:
        runs = some(publication.unknown_runs, 20)
        notes.append(f"These published reports are not in the store, and were not searched: {runs}.")
    return None


def earlier_destinations(job: Job) -> list[str]:
    """A note, if runs were made with another `publish.to` than the present one."""
    store, places = job.store, set()
    for name in {entry["project_file"] for entry in store.ledger.entries() if "project_file" in entry}:
        with contextlib.suppress(OutlastError):
            text = store.read(name).decode()
            if "publish" in text and (settings := load_project(text).project.publish):
                places.add(settings.to)
    earlier = sorted(places - {job.project.publish.to if job.project.publish else ""})
    return [f"Earlier runs were published to {some(earlier)}. Delete those copies yourself."] if earlier else []
