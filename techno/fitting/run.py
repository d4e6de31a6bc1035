"""`fit`, and its result."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from techno.arguments import check_threads
from techno.catalogue import format_number
from techno.errors import InputError, Problem, refuse, shown
from techno.files.attachments import Attachments, beside
from techno.files.disk import read_bytes
from techno.files.measurement_rows import Rows, file_rows, python_rows
from techno.files.measurements import measurements as read_measurements
from techno.fitting import carry, solve
from techno.fitting.estimate import Estimate
from techno.fitting.experiment import Experiment
from techno.fitting.findings import findings, rivals
from techno.fitting.tables import compared
from techno.fitting.weights import Weighted
from techno.scenario import Scenario
from techno.scenario.root import check_scenario
from techno.scenario.uncertain import Uncertain
from techno.spectra.spectrum import Array
from techno.studies.results import Study
from techno.version import __version__

_MOST_INPUTS = 20
_FEWEST_SEARCH_PHOTONS, _SEARCH_SHARE = 5_000, 10


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit(Study):
    """The result of `techno.fit`. `samples` lists the inputs that were tried, and `failures` those that gave no result.

    Attributes
    ----------
    values
        The best value of each fitted input, by path.
    scenario
        The scenario with those values, and with their joint distribution in its `uncertain` tables.
    inputs
        A row for each: input, label, unit, value, stderr, low_95, high_95, and its range from low to high.
    correlations
        Of the inputs' errors, with a row and a column for each.
    residuals
        A row for each measurement: row, label, its conditions, metric, measured, sd, predicted, photon_stderr, residual
        (measured less predicted) and residual_in_sd. For a curve the last is a root mean square, the errors are shares
        of its highest value, and the other figures are in `curves`.
    curves
        A row for each point of a curve: row, metric, x_name, x, y_name, measured and predicted.
    notes
        What was assumed in reading the files.
    """

    values: dict[str, float]
    scenario: Scenario
    inputs: pd.DataFrame
    correlations: pd.DataFrame
    residuals: pd.DataFrame
    curves: pd.DataFrame
    notes: tuple[str, ...]
    _uncertain: dict[str, Uncertain]

    def apply(self, scenario: Scenario, rename: Mapping[str, str] | None = None) -> Scenario:
        """Another scenario, such as a full-size window, with the fitted values and their joint distribution.

        `rename` says where a part goes if it has another name there, as in `{"layers.sheet": "layers.pane"}`; "" leaves
        it behind. A warning is logged if that part is of another material than the one measured.
        """
        carried, warnings = carried_to(self, scenario, rename)
        for line in warnings:
            logging.getLogger("techno").warning(line)
        return carried


def carried_to(fit: Fit, scenario: Scenario, rename: Mapping[str, str] | None) -> tuple[Scenario, list[str]]:
    places = carry.destinations(list(fit.values), scenario, rename)
    carried = carry.carry(fit.values, fit._uncertain, scenario, places)
    return carried, list(carry.mismatches(fit.scenario, carried, places))


def _experiment(
    scenario: Scenario, rows: Rows, files: Attachments, vary: Any, threads: int | None
) -> tuple[Experiment, list[str]]:
    """With the reader's notes. Every fault of the rows and the ranges is raised at once."""
    readable, problems = read_measurements(rows)
    experiment = Experiment(scenario, readable, rows.name, files, threads)
    experiment.problems[:0] = problems
    experiment.vary(vary)
    if experiment.problems:
        raise InputError(experiment.problems)
    return experiment, [*rows.notes, *(note for each in experiment.observed for note in each.notes)]


def _starts(experiment: Experiment, photons: int) -> Array:
    """Points to search from, beginning with one at which every row can be modelled."""
    own = [
        span.share(float(np.clip(span.number.own, span.low, span.high))) if span.number.own is not None else 0.5
        for span in experiment.ranges
    ]
    starts = np.insert(solve.spread_over(len(own)), 1, np.clip(own, 0, 1), axis=0)
    first: list[Problem] = []
    for index, start in enumerate(starts[:12]):
        if not (problems := experiment.check(start, photons)[0]):
            return starts[index:]
        first = first or problems
    raise InputError(first)


def _fitted(
    experiment: Experiment, values: dict[str, float], uncertain: dict[str, Uncertain]
) -> tuple[Scenario, list[str]]:
    places: dict[str, str] = {}
    for path in values:
        with suppress(InputError):
            places |= carry.destinations([path], experiment.scenario, None)
    lines = [
        f"{path} applies to some rows but not to the scenario itself, so the fitted scenario leaves it out."
        for path in values
        if path not in places
    ]
    try:
        return carry.carry(values, uncertain, experiment.scenario, places), lines
    except InputError as error:
        return experiment.scenario, [f"The fitted values do not suit the scenario itself, which is unchanged: {error}"]


def _summary(estimate: Estimate, inputs: pd.DataFrame, count: int) -> str:
    values = "; ".join(
        f"{row.label} is {format_number(row.value, row.stderr, figures=6)} {row.unit.replace('fraction', '')}".rstrip()
        for row in inputs.itertuples()
    )
    rows = f"{count:,} measurement{'s' * (count > 1)}"
    if estimate.fits and not estimate.degrees_of_freedom:
        return f"{values}, from {rows}."
    verdict = f"fits the {rows}" if estimate.fits else f"does not fit the {rows}"
    return f"{values}. The model {verdict} ({estimate.test})."


def fit(
    scenario: Scenario,
    measurements: "str | os.PathLike[str] | pd.DataFrame | Iterable[Mapping[str, Any]]",
    vary: Mapping[str, tuple[float, float]],
    *,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Fit:
    """Fit inputs of a scenario to measurements, by weighted least squares.

    Parameters
    ----------
    scenario
        The device as far as it is known.
    measurements
        A CSV or Excel file, a DataFrame or a list of dicts. Each row has `metric`, `value`, `sd` and the dotted path of
        each input that differs between rows. For a curve, `metric` is `curve.jv`, `curve.eqe`, `curve.transmittance`,
        `curve.reflectance` or `curve.edge_spectrum`, `value` is its file or the arrays `(x, y)`, and `sd` is a share of
        its highest value.
    vary
        The range `(low, high)` of each input to fit, by dotted path.
    threads
        All cores by default. It does not change the result.
    progress
        Called with the runs done and an estimate of their total. An exception that it raises stops the fit.

    Returns
    -------
    Values, errors, correlations and residuals, and the scenario with the fitted values and their joint distribution.
    Read its `warnings`: they say when inputs cannot be separated, a value is on a bound or the model does not fit.

    Examples
    --------
    >>> import techno
    >>> plate = techno.load("lab-plate").replace({"trace.photons": 20_000})
    >>> rows = [{"metric": "appearance.avt", "value": 0.5, "sd": 0.01}]
    >>> found = fit(plate, rows, {"luminophores.dye.optical_density": (0.05, 3)})
    >>> round(techno.evaluate(found.scenario)["appearance.avt"], 2)
    0.5
    """
    check_scenario(scenario)
    check_threads(threads)
    if not isinstance(vary, Mapping) or not 0 < len(vary) <= _MOST_INPUTS:
        found = f"found {shown(vary)}" if vary else "missing"
        raise refuse("vary", f"{found}; name 1 to {_MOST_INPUTS} inputs, each with its range (--vary PATH=LOW:HIGH)")
    if isinstance(measurements, str | os.PathLike):
        rows, folder = file_rows(read_bytes(measurements), Path(measurements).name), Path(measurements).parent
    else:
        rows, folder = python_rows(measurements), Path()
    return fit_rows(scenario, rows, beside(folder), vary, threads, progress)


def fit_rows(
    scenario: Scenario,
    rows: Rows,
    files: Attachments,
    vary: Mapping[str, tuple[float, float]],
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Fit:
    """`fit`, for rows that are read already. The files that they name are looked for only in `files`."""
    experiment, notes = _experiment(scenario, rows, files, vary, threads)
    done, expected = 0, len(experiment.setups) * (20 + 25 * len(experiment.ranges))

    def count_run() -> None:
        nonlocal done
        done += 1
        if progress:
            progress(done, max(expected, done + 1))

    experiment.on_run = count_run
    trials: list[dict[str, Any]] = []
    fewer = max(max(each.scenario.trace.photons for each in experiment.setups) // _SEARCH_SHARE, _FEWEST_SEARCH_PHOTONS)
    starts = _starts(experiment, fewer)
    rough = Weighted(experiment, starts[0], fewer, trials)
    minima = solve.search(rough, starts, rough.noise)
    if problems := experiment.check(minima[0][0])[0]:
        raise InputError(problems)
    weighted = Weighted(experiment, minima[0][0], None, trials)
    usable = (minimum for minimum in minima if np.isfinite(weighted(minimum[0])).all())
    solutions = [solve.refine(weighted, *minimum, weighted.noise) for minimum in usable]
    best, *others = sorted(solutions, key=lambda solution: solve.chi_square(solution.residuals))
    estimate = Estimate(
        experiment.ranges, best, experiment.single(), sum(each.free_scale for each in experiment.observed)
    )
    residuals, curves = compared(experiment, best.shares, weighted.photon_stderr)
    values, paths = experiment.values(best.shares), experiment.paths
    uncertain = {path: Uncertain.model_validate(table) for path, table in estimate.uncertain().items()}
    fitted, left_out = _fitted(experiment, values, uncertain)
    inputs = pd.DataFrame(
        [
            (path, span.number.label, span.number.spec.unit, values[path], error, *span.at(ends), span.low, span.high)
            for path, span, error, ends in zip(
                paths, experiment.ranges, estimate.stderr(), estimate.intervals(), strict=True
            )
        ],
        columns=["input", "label", "unit", "value", "stderr", "low_95", "high_95", "low", "high"],
    )
    tried = pd.DataFrame(trials, columns=[*paths, "stage", "chi_square", "problem"])
    failures = tried[tried["problem"].notna()][[*paths, "problem"]]
    warnings = [*findings(estimate, residuals, weighted.noise), *rivals(experiment, estimate, others), *left_out]
    if len(failures):
        warnings.append(
            f"The model could not be run at {len(failures)} of the {len(tried)} points tried, so the fit kept away "
            f"from them. The first problem: {failures['problem'].iloc[0]}"
        )
    figures = {"chi_square": estimate.chi_square, "degrees_of_freedom": estimate.degrees_of_freedom}
    figures |= {"error_scale": estimate.error_scale} | (
        {} if estimate.p_value is None else {"p_value": estimate.p_value}
    )
    return Fit(
        values=values,
        scenario=fitted,
        inputs=inputs,
        correlations=pd.DataFrame(estimate.correlation, paths, paths).rename_axis("input").reset_index(),
        residuals=residuals,
        curves=curves,
        notes=tuple(notes),
        _uncertain=uncertain,
        summary=_summary(estimate, inputs, len(residuals)),
        warnings=(*warnings, *experiment.warnings, *experiment.check(best.shares)[1]),
        metrics={f"fit.{name}": value for name, value in (values | figures).items()},
        stderr={f"fit.{path}": float(error) for path, error in zip(paths, inputs["stderr"], strict=True)},
        provenance={
            "version": __version__, "scenario": scenario.name, "scenario_hash": scenario.digest,
            "seed": scenario.trace.seed, "photons": scenario.trace.photons, "study": "fit", "runs": done,
        },
        samples=tried.drop(columns="problem"),
        failures=failures,
    )  # fmt: skip
