"""Any checkpoint, opened as a table of its samples."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from techno.errors import InputError, refuse, shown
from techno.studies.job import Axis, Case
from techno.studies.records import Record, lines, read_header, read_record
from techno.studies.results import Study, gaps, sample_tables
from techno.studies.runner import Runs


def _read(name: str) -> tuple[dict[str, Any], list[Record], int]:
    """The header, the last record for each row of inputs, and the number of damaged lines."""
    records, damaged = {}, 0
    try:
        if not Path(name).is_file():
            raise refuse(name, "there is no such file")
        with Path(name).open("rb") as file:
            header = read_header(next(lines(file), b""), name)
            for line in filter(bytes.strip, lines(file)):
                if record := read_record(line, header):
                    records[tuple(record.row)] = record
                damaged += record is None
    except OSError as error:
        raise refuse(name, f"cannot be read: {error.strerror}") from None
    return header, list(records.values()), damaged


def saved_inputs(path: str | os.PathLike[str] | None) -> list[str]:
    """The columns of a checkpoint's rows. Empty if it has none yet, or has a fault, which opening it will report."""
    with suppress(OSError, InputError):
        if path is not None and Path(path).is_file():
            with Path(path).open("rb") as file:
                return list(read_header(next(lines(file), b""), os.fspath(path))["inputs"])
    return []


def _axis(name: str, labels: Any, column: np.ndarray[Any, Any]) -> Axis:
    """The header has no checksum, so labels that do not fit their column are not used."""
    own = labels.get(name) if isinstance(labels, dict) else None
    fits = isinstance(own, list) and np.isin(column, range(len(own))).all()
    return Axis(name, cases=tuple(Case(label, {}, label) for label in own or ()) if fits else ())


def read_checkpoint(path: str | os.PathLike[str]) -> Study:
    """Open the checkpoint of any study, from this or any earlier release, without running the model.

    The file is only read, and its study need not have finished.

    Parameters
    ----------
    path
        A file that a study's `checkpoint` option wrote.

    Returns
    -------
    A `Study` whose `samples` table has a row for each saved sample, in the order in which they finished. Its columns
    are the inputs and the metrics; then, if any sample has them, METRIC.stderr, `problem`, `failed` and `warnings`.

    Examples
    --------
    >>> import tempfile, techno
    >>> module, prices = techno.load("silicon-module"), {"known.price_usd_per_unit": [100, 200]}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = techno.studies.sweep(module, "cost.usd_per_w", prices, checkpoint=f"{folder}/run.jsonl")
    ...     saved = techno.studies.read_checkpoint(f"{folder}/run.jsonl")
    >>> saved.samples["known.price_usd_per_unit"].tolist()
    [100.0, 200.0]
    """
    if not isinstance(path, str | os.PathLike):
        raise refuse("path", f"found {shown(path)}; allowed: a file's name")
    name = os.fspath(path)
    header, records, damaged = _read(name)
    metrics = tuple(header["metrics"])
    rows = np.array([record.row for record in records], dtype=float).reshape(len(records), len(header["inputs"]))
    runs = Runs.blank(rows, len(metrics))
    for index, record in enumerate(records):
        runs.put(index, record.sample)
    axes = [_axis(each, header.get("labels"), column) for each, column in zip(header["inputs"], rows.T, strict=True)]

    tables = sample_tables(axes, metrics, runs)
    stderr = np.where(np.isnan(runs.values), np.nan, runs.stderr)
    more = pd.DataFrame(stderr, columns=[f"{metric}.stderr" for metric in metrics]).dropna(axis=1, how="all")
    more = more.assign(**gaps(runs))
    if any(record.sample.warnings for record in records):
        more["warnings"] = ["\n".join(record.sample.warnings) for record in records]
    tables["samples"] = pd.concat([tables["samples"], more], axis=1)

    warnings = [f"{damaged:,} torn or damaged line(s) were passed over."] * bool(damaged)
    if header.get("cases_hash") and not any(axis.cases for axis in axes):
        warnings.append(
            "This file does not keep the names on a sweep's axes. An input whose values were names, flags or cases is "
            "shown as its place on its axis: 0 for the first value, 1 for the second, and so on."
        )
    counts = {"runs": len(records), "runs_failed": len(runs.problems), "runs_absent": len(runs.absent)}
    return Study(
        summary=(
            f"{name} holds {len(records):,} samples of {', '.join(metrics)}, started by techno {header.get('version')}."
            + f" {len(runs.problems):,} failed." * bool(runs.problems)
            + f" {len(runs.absent):,} ran and have no value for a metric." * bool(runs.absent)
        ),
        warnings=tuple(warnings),
        metrics={f"checkpoint.{key}": float(count) for key, count in counts.items()},
        stderr={},
        provenance={key: header.get(key) for key in ("version", "scenario_hash")} | counts,
        **tables,
    )
