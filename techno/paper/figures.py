"""A folder of a paper's figures, with their data, their captions and the reporting table."""

import os
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from techno.errors import refuse
from techno.files.export import tables_bytes
from techno.files.folder import check_folder, write_folder
from techno.model import evaluate
from techno.optics import sketch
from techno.optics.driver import Progress
from techno.optics.edges import has_outlets, optics_only
from techno.paper import plots
from techno.paper.checks import Verdict, balance_verdict, current_verdict
from techno.paper.drawing import Plot, draw
from techno.paper.lamp import lamp_mismatch, read_reference
from techno.paper.measured import Curve, Measured, read_measured
from techno.paper.reporting import reported_metrics, reporting_table
from techno.paper.spot import eqe_by_distance, line_of
from techno.paper.views import draw_view, view_table
from techno.scenario import Scenario
from techno.scenario.light import Light
from techno.scenario.root import check_scenario
from techno.scenario.wiring import in_circuits
from techno.spectra.spectrum import Spectrum

if TYPE_CHECKING:
    import pandas as pd


class Written(NamedTuple):
    files: tuple[Path, ...]
    table: "pd.DataFrame"
    checks: dict[str, Verdict]
    warnings: tuple[str, ...]


def _checks(measured: Measured, light: Light) -> dict[str, Verdict]:
    checks = {}
    if measured.eqe and measured.jv:
        checks["current"] = current_verdict(measured.eqe, measured.jv, light)
    if measured.eqe and measured.transmittance:
        checks["photon_balance"] = balance_verdict(measured.eqe, measured.transmittance, measured.reflectance)
    return checks


def _evenly_lit(scenario: Scenario, range_nm: tuple[float, float]) -> Scenario:
    """As many photons at each wavelength, so that spectra have no gaps where the rated light is dark."""
    at_nm = np.linspace(*range_nm, 50)
    cleared = dict.fromkeys(("light.wavelength_nm", "light.linewidth_nm", "light.range_nm"))
    return scenario.replace(cleared | {"light.spectrum": Spectrum(at_nm, 500 / at_nm)})


def _text(sections: Mapping[str, Iterable[str]]) -> bytes:
    blocks = []
    for title, lines in sections.items():
        if paragraphs := [textwrap.fill(line, 100) for line in lines]:
            blocks += [f"{title}\n{'-' * len(title)}", *paragraphs]
    return ("\n\n".join(blocks) + "\n").encode(errors="replace")


def write_figures(
    scenario: Scenario,
    folder: str | os.PathLike[str],
    *,
    jv: Curve | None = None,
    eqe: Curve | None = None,
    transmittance: Curve | None = None,
    reflectance: Curve | None = None,
    edge_spectrum: Curve | None = None,
    reference_cell: Curve = "silicon",
    overwrite: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Written:
    """Write a paper's figures as SVG and PDF, 85 mm wide, each with its data as CSV, and the reporting table.

    Parameters
    ----------
    scenario
        It needs layers. Figures that its device cannot have, such as a J-V curve without cells, are left out.
    folder
        It is written whole or not at all. Other files in it are left alone.
    jv, eqe, transmittance, reflectance, edge_spectrum
        Measurements under the scenario's light, as `check_current` takes them. They are drawn over the model's curves
        and checked against each other. A current in a J-V file is divided by the scenario's lit area.
    reference_cell
        For the spectral mismatch of a scenario whose light is a lamp, as in `lamp_mismatch`.
    overwrite
        Replace the files of an earlier call, unless they were changed since.
    threads, progress
        As for `techno.evaluate`.

    Returns
    -------
    The `files`, the reporting `table`, the verdicts of the `checks` by name, and `warnings`.

    References
    ----------
    The manual's page "Figures and checks for a paper" defines each figure.

    Examples
    --------
    >>> import tempfile, techno
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     written = write_figures(techno.load("lab-plate").replace({"trace.photons": 5_000}), folder)
    >>> [file.name for file in written.files[:3]]
    ['j-v.svg', 'j-v.pdf', 'j-v.csv']
    """
    check_scenario(scenario)
    if not scenario.layers:
        raise refuse("layers", "missing; the figures need a device that can be traced")
    check_folder(folder, overwrite)
    device, light, range_nm = optics_only(scenario), scenario.light, plots.shown_range_nm(scenario)
    curves = {"jv": jv, "eqe": eqe, "transmittance": transmittance, "reflectance": reflectance}
    measured = read_measured(device.lit_area_m2, edge_spectrum=edge_spectrum, **curves)
    checks, reference = _checks(measured, light), read_reference(reference_cell)
    set_with = "the given reference cell" if isinstance(reference, Spectrum) else f"a {reference_cell} reference"

    result = evaluate(device, reported_metrics(device), threads=threads, progress=progress)
    even = evaluate(_evenly_lit(device, range_nm), "fate.back", threads=threads, progress=progress).table("spectra")
    figures: dict[str, Plot | None] = {
        "j-v": plots.jv(result, measured),
        "t-r-eqe": plots.spectra(even, measured, range_nm),
        "integrated-current": plots.current(even, measured, light, range_nm),
        "power-balance": plots.power_balance(result),
        "luminophores": plots.luminophores(result, range_nm),
        "edge-output": plots.edge_output(result),
        "edge-spectra": plots.edge_spectra(result, measured),
    }
    warnings = [*result.warnings, *measured.warnings, *(line for each in checks.values() for line in each.warnings)]
    if scenario.known.pce is not None:
        warnings.append("known.pce is not used: the figures and the table are the model's.")
    if in_circuits(scenario.cells):
        warnings.append(
            "The model's EQE counts the electrons of all cells, as if they were in parallel. With cells in series, the "
            "terminals carry less current than that EQE gives."
        )
    if (line := line_of(device)) and device.luminophores and (device.cells or has_outlets(device)):
        by_distance = eqe_by_distance(device, threads=threads, progress=progress)
        figures["spot-distance"] = plots.distance(by_distance, line)
        warnings += by_distance.attrs["warnings"]
    mismatch = None
    if not isinstance(light.spectrum, str) and result.get("electrical.pce", result["optics.external_efficiency"]):
        mismatch = lamp_mismatch(device, reference_cell, threads=threads, progress=progress)
        figures["lamp"] = plots.lamp(light, mismatch, set_with, range_nm)
        warnings += mismatch.warnings

    shown, files = {name: plot for name, plot in figures.items() if plot}, dict[str, bytes]()
    for name, plot in shown.items():
        files |= {f"{name}.{ending}": data for ending, data in draw(plot).items()}
        files[f"{name}.csv"] = tables_bytes({name: plot.table()}, ".csv")
    captions = {name: plot.caption for name, plot in shown.items()}
    for name, make in {"section": sketch.section, "plan": sketch.plan}.items() if sketch.is_shaped(device) else ():
        view = make(device)
        files |= {f"{name}.{ending}": data for ending, data in draw_view(view, list(device.cells)).items()}
        files[f"{name}.csv"], captions[name] = tables_bytes({name: view_table(view)}, ".csv"), view.caption
    table, warnings = reporting_table(result, measured, mismatch, set_with), list(dict.fromkeys(warnings))
    files["reporting-table.csv"] = tables_bytes({"table": table}, ".csv")
    files["captions.txt"] = _text(
        {
            "Figures": (f"{name}: {caption}" for name, caption in captions.items()),
            "Checks of the measurements": (each.message for each in checks.values()),
            "Warnings": warnings,
            "Assumptions": (*result.notes, *(measured.jv.assumptions if measured.jv else ())),
        }
    )
    write_folder(folder, files, result.provenance | {"scenario_hash": scenario.digest}, overwrite=overwrite)
    return Written(tuple(Path(folder) / name for name in files), table, checks, tuple(warnings))
