"""What a source's `where` removed, and the findings about a filter that may remove too much."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from ..plain_text import some
from .reader import Note, Removal

_MAX_REMOVED_SHARE = 0.5
"""A filter that removes more than this share of a source's rows is reported."""


def removal_notes(removals: Iterable[Removal], files: Mapping[int, str]) -> Iterator[Note]:
    """Rows that `not` removes were named by the user, so they give information and never a warning."""
    every = list(removals)
    if split := [removal for removal in every if removal.with_lists]:
        message = (
            f"Some cells look like lists, as in {split[0].list_example}, but `where` compares a text as a whole. To "
            'match one item, put it between wildcards, as in "*web*".'
        )
        yield Note("filter_on_list", message, sum(removal.with_lists for removal in split))
    rows, removed = sum(removal.rows for removal in every), sum(removal.removed for removal in every)
    if removed > _MAX_REMOVED_SHARE * rows:
        unnamed = removed - sum(removal.named for removal in every)
        message = f"`where` removes {removed:,} of {rows:,} rows, most often for {_values(every)}."
        if unnamed > _MAX_REMOVED_SHARE * rows:
            yield Note("mostly_filtered", f"{message} If that is meant, name such values under `not`.", removed)
        else:
            yield Note("mostly_filtered", message, removed, "info")
    keeping = {files[removal.batch] for removal in every if removal.removed < removal.rows}
    emptied = [removal for removal in every if files[removal.batch] not in keeping]
    if keeping and emptied:
        names = sorted({files[removal.batch] for removal in emptied})
        message = (
            f"`where` removes every row of {some(names)}, most often for {_values(emptied)}. Check that these values "
            "are not spelt differently there, or in another language."
        )
        unnamed = sum(removal.removed - removal.named for removal in emptied)
        yield Note("file_filtered", message, len(names), "warning" if unnamed else "info")


def _values(removals: Iterable[Removal]) -> str:
    counts = Counter[str]()
    for removal in removals:
        counts.update(removal.commonest)
    return ", ".join(sorted(counts, key=lambda value: (-counts[value], value))[:3])
