"""The order of a study's work. Rows that share an optical design run together, so that it is traced once."""

from collections.abc import Collection, Hashable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from techno.errors import InputError
from techno.optics.traces import design_key
from techno.spectra.spectrum import Array
from techno.studies.job import Job

Indices = NDArray[np.intp]

# Enough that handing a batch over costs little, and few enough that a kill loses little.
_MOST_ROWS = 32
_MOST_DESIGNS = 8
_TRIES = 8


class Batch(NamedTuple):
    rows: Indices
    share: int  # how many threads its traces may use


def _design(job: Job, row: Array) -> Hashable | None:
    try:
        key: Hashable = design_key(job.design(row.tolist()))
    except InputError:
        return None
    return key


def optical_columns(job: Job, rows: Array, known: Collection[int] = ()) -> Iterator[int]:
    """The columns that change the trace, found by trying each. One that cannot be tried counts as optical.

    Those that are `known` to are left out, and so are all others if these give each row its own trace already.
    """
    if known and len(np.unique(rows[:, list(known)], axis=0)) == len(rows):
        return
    spread = rows[np.linspace(0, len(rows) - 1, min(len(rows), _TRIES)).astype(int)]
    start, key = next(((row, key) for row in spread if (key := _design(job, row)) is not None), (rows[0], None))
    for column, axis in enumerate(job.axes):
        values = rows[:, column]
        others = set(np.unique(values) if axis.cases else (values.min(), values.max())) - {start[column]}
        moved = (np.where(np.arange(len(start)) == column, other, start) for other in others)
        if column not in known and (key is None or any(_design(job, row) != key for row in moved)):
            yield column


def batches(designs: Array, wanted: Indices, slots: int) -> Iterator[Batch]:
    """Cut the wanted rows into batches, given each row's optical columns."""
    if designs.shape[1]:
        _, first, inverse = np.unique(designs[wanted], axis=0, return_index=True, return_inverse=True)
        leader = first[inverse.ravel()]
    else:
        leader = np.zeros(len(wanted), dtype=np.intp)
    order = np.argsort(leader, kind="stable")
    rows, ends = wanted[order], np.append(np.flatnonzero(np.diff(leader[order])) + 1, len(wanted))
    most_designs = min(max(len(ends) // (4 * slots), 1), _MOST_DESIGNS)
    share = max(slots // len(ends), 1)
    start = done = count = 0  # the open batch is rows[start:done], of `count` designs
    for end in ends:
        if count and (count == most_designs or end - start > _MOST_ROWS):
            yield Batch(rows[start:done], share)
            start, count = done, 0
        if end - start > _MOST_ROWS:
            # The other threads wait for this design's trace, so it may as well use their cores.
            yield from (Batch(rows[at : min(at + _MOST_ROWS, end)], slots) for at in range(start, end, _MOST_ROWS))
            start = end
        else:
            count += 1
        done = end
    if count:
        yield Batch(rows[start:done], share)
