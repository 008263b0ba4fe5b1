"""The sentences that say why a group or an asset has no downtime, or less than it really had."""

from functools import lru_cache

import numpy as np
import pandas as pd

from ...tables.timeline import why_no_downtime


def with_downtime_notes(rows: pd.DataFrame, notes: list[str | None]) -> list[str | None]:
    """Put each row's sentences on downtime before its other notes. `rows` is `group_totals` or `asset_totals`."""
    counts = rows.reindex(columns=["failures", "untimed_failures", "unassigned_failures"]).fillna(0).to_numpy(np.int64)
    has_none = (rows["down_h"].isna() & rows["until"].notna()).to_numpy()
    repairable, notes = rows["repairable"].to_numpy(bool, na_value=True), list(notes)
    noted = np.flatnonzero(has_none | counts[:, 1:].any(axis=1))
    facts = zip(*(column[noted].tolist() for column in (has_none, repairable, *counts.T)), strict=True)
    for row, own in zip(noted.tolist(), facts, strict=True):
        notes[row] = _note(*own, notes[row])
    return notes


@lru_cache(maxsize=1024)
def _note(
    has_none: bool, repairable: bool, failures: int, untimed: int, unassigned: int, other: str | None
) -> str | None:
    sentences = []
    if has_none:
        sentences.append(why_no_downtime(repairable, failures, unassigned))
    elif untimed:
        sentences.append(
            f"No repair time is known for {untimed:,} of the {failures:,} failures. The MTTR leaves them out, and "
            "the availability is overstated."
        )
    if 0 < 2 * unassigned <= failures:
        sentences.append(
            f"No asset is named for {unassigned:,} of the {failures:,} failures. They count for the MTBF and MTTR, "
            "but not for the availability, reliability, trend or forecast, which are optimistic."
        )
    return " ".join(filter(None, [*sentences, other])) or None
