"""The diagnosis: why units fail. It fits failure modes, the effects of attributes, and accelerated life tests."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..lifetimes.samples import Columns, concat_columns
from ..named_rows import Row
from ..step import Inputs, Results
from . import effects, modes, stress
from .samples import Group, Sample, read_batches, read_groups, read_pooled

__all__ = ["analyse"]

MAX_GROUPS = 1000
"""Modes and attributes are analysed in this many groups, those with most failures."""
MAX_COMPARED_GROUPS, _MAX_COMPARED_SPELLS = 20, 200_000
"""Of each kind of group, those with most uptime are compared: this many, or fewer if they have too many spells."""


def analyse(inputs: Inputs) -> Results:
    stress.check_stresses(inputs)
    confidence, groups = inputs.project.confidence, read_groups(inputs)
    stresses = {name: group.stress for name, group in inputs.project.groups.items() if group.stress}
    eligible = [group for group in groups if group.has_causes or group.has_attributes or group.name in stresses]
    chosen = [group for rank, group in enumerate(eligible) if rank < MAX_GROUPS or group.name in stresses]
    rows: dict[str, list[Row]] = defaultdict(list)
    blocks: dict[str, list[Columns]] = defaultdict(list)

    def keep(pairs: Iterator[tuple[str, Row]]) -> None:
        for table, row in pairs:
            rows[table].append(row)

    for samples in read_batches(inputs, chosen):
        for table, columns in modes.mode_tables([each for each in samples if each.group.has_causes], confidence):
            blocks[table].append(columns)
        for sample in samples:
            keep(_of_attributes(inputs, sample))
    for name in sorted(stresses.keys() - {group.name for group in chosen}):
        keep(stress.empty_fits(name, stresses[name], "The group has no lifetimes."))
    for compared in _comparable([group for group in groups if group.name not in stresses]):
        keep(effects.group_rows(read_pooled(inputs, compared), compared, confidence))
    if len(chosen) < len(eligible):
        message = f"Failure modes and attributes are analysed only in the {MAX_GROUPS:,} groups with most failures."
        finding = {"kind": "groups_not_diagnosed", "severity": "info", "amount": len(eligible) - len(chosen)}
        rows["quality"].append(finding | {"subject": inputs.project.name, "message": message, "fails_check": False})

    tables = {name: pd.DataFrame(each) for name, each in rows.items()}
    tables |= {name: concat_columns(each) for name, each in blocks.items()}
    for name, finish in ("failure_modes", modes.with_patterns), ("effects", effects.with_verdicts):
        if name in tables:
            tables[name] = finish(tables[name])
    return tables


def _of_attributes(inputs: Inputs, sample: Sample) -> Iterator[tuple[str, Row]]:
    yield from effects.attribute_rows(sample, inputs.project.confidence)
    yield from stress.pooling_warnings(inputs, sample)
    if (settings := inputs.project.groups.get(sample.group.name)) and settings.stress:
        yield from stress.stress_rows(sample, settings.stress, inputs.project.confidence)


def _comparable(groups: list[Group]) -> Iterator[list[Group]]:
    kinds = defaultdict(list)
    for group in sorted(groups, key=lambda group: -group.up_h):
        kinds[group.clock, group.age_unit].append(group)
    for alike in kinds.values():
        affordable = int((np.cumsum([group.spells for group in alike]) <= _MAX_COMPARED_SPELLS).sum())
        if len(alike) > 1:
            yield alike[: min(max(affordable, 2), MAX_COMPARED_GROUPS)]
