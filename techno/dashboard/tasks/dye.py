"""From a new luminophore's spectra and measured plates to its efficiency at window size."""

import io
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from techno import charts
from techno.catalogue import format_given, format_value
from techno.charts import style
from techno.dashboard import units
from techno.dashboard.jobs import Progress
from techno.dashboard.tasks import luminophore
from techno.dashboard.tasks.answer import (
    RANGE_SAMPLES,
    Answer,
    Figure,
    Table,
    Tally,
    input_words,
    outside_note,
    ranged,
    ranged_words,
    uncertain_note,
    warnings_on,
)
from techno.dashboard.tasks.plates import CELL, DYE, Plates, amount_path, fitted_inputs, most_amount, read_plates
from techno.errors import refuse
from techno.files.attachments import uploaded
from techno.files.export import tables_bytes
from techno.files.scenarios import built_in, load
from techno.report.markup import Chart
from techno.scenario import Scenario
from techno.studies.inputs import Number

if TYPE_CHECKING:
    from techno.fitting.run import Fit

PCE, AVT = "electrical.pce", "appearance.avt"
HOSTS = {"laminate": "Resin between two 3 mm panes", "acrylic": "Cast acrylic"}
THICKNESS_MM = {"laminate": 0.76, "acrylic": 5.0}  # those of laminated-window and lab-plate
CELLS = {"silicon-cut": "Silicon", "gaas": "GaAs", "ingap": "InGaP"}
PLQY_ERROR = 0.05  # Estimate: 0.02 to 0.1, from a calibrated integrating sphere to a comparison with a standard dye.
PLATE_M = 0.05  # the side of the plate in the paper's figures
_SHUNT = "shunt_resistance_ohm_cm2"
_SIDES_M = (0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1.0, 1.5)
_DENSITIES = (1e-3, 200.0)  # between which a transparency is sought
_FIGURES = {PCE: "", "electrical.power_w": "", AVT: "Transparency (AVT)", "appearance.ra_d65": "Colour rendering (Ra)"}
_SIZE_CAPTION = "Square plates with cells on all four edges, under AM1.5G. A bar is one standard error."


def _laminated() -> Scenario:
    return load(built_in()["laminated-window"])


def _host(host: str, thickness_mm: float) -> tuple[str, dict[str, Any], dict[str, Any]]:
    """The layer that holds the luminophore, all the layers, and their uncertain inputs."""
    if host == "acrylic":
        # The range that data/layers.toml gives for the material's absorption, over its value there.
        absorption = {"distribution": "lognormal", "geometric_sd": 2, "low": 0.4, "high": 8}
        layers = {"plate": {"material": "pmma", "thickness_mm": thickness_mm}}
        return "plate", layers, {"layers.plate.absorption_factor": absorption}
    window, names = _laminated(), ("front", "interlayer", "back")
    layers = {name: {key: getattr(window.layers[name], key) for key in ("material", "thickness_mm")} for name in names}
    layers["interlayer"]["thickness_mm"] = thickness_mm
    paths = (f"layers.{name}.absorption_factor" for name in names)
    return "interlayer", layers, {path: window.uncertain[path].to_dict() for path in paths}


def plate_of(
    given: Mapping[str, Any],
    cell: str,
    host: str,
    thickness_mm: float,
    plqy_error: float = PLQY_ERROR,
    shunt_ohm_cm2: float | None = None,
) -> Scenario:
    """A test plate made from nothing but the answers, so that no built-in luminophore has any part in it."""
    layer, layers, uncertain = _host(host, thickness_mm)
    if plqy_error:
        low, high = max(given["plqy"] - plqy_error, 0.0), min(given["plqy"] + plqy_error, 1.0)
        uncertain[f"luminophores.{DYE}.plqy"] = {"low": low, "high": high}
    cells = {"material": cell, "layout": "edge", "coupling_index": _laminated().cells["main"].coupling_index}
    cells |= {} if shunt_ohm_cm2 is None else {_SHUNT: shunt_ohm_cm2}
    return Scenario.from_dict(
        {
            "name": "new luminophore",
            "description": f"{HOSTS[host]}, with a new luminophore and {CELLS[cell]} cells on the edges.",
            "device": {"width_m": PLATE_M, "height_m": PLATE_M},
            "layers": layers,
            "luminophores": {DYE: {"layer": layer, **given}},
            "cells": {CELL: cells},
            "uncertain": uncertain,
        }
    )


def sized(plate: Scenario, width_m: float, height_m: float) -> Scenario:
    return plate.replace({"device.width_m": width_m, "device.height_m": height_m})


def runs(plate: Scenario, plates: Plates | None) -> int:
    fitting = len(plates.read) * (20 + 15 * len(fitted_inputs(plate, plates.read))) if plates else 0
    return fitting + 30 + 2 * len(_SIDES_M) + RANGE_SAMPLES


def at_transparency(window: Scenario, avt: float, **options: Any) -> Scenario:
    """With the concentration at which it passes this share of visible light."""
    from techno.studies import breakeven

    path = amount_path(window)
    low, high = (density * window[path] / window.luminophores[DYE].optical_density for density in _DENSITIES)
    known = window.replace({f"uncertain.{path}": None}) if path in window.uncertain else window
    study = breakeven(known, AVT, path, avt, bounds=(low, min(high, most_amount(window))), **options)
    if study.value is None:
        least, most = (format_value(AVT, each) for each in study.curve[AVT].agg(["min", "max"]))
        cause = f"no concentration gives {format_given(AVT, avt)}; this luminophore and host can give {least} to {most}"
        raise refuse("Transparency", cause)
    return known.replace({path: float(f"{study.value:.4g}")})


def _by_size(tally: Tally, designs: Mapping[str, Scenario], longest_m: float) -> pd.DataFrame:
    sides = sorted({*(side for side in _SIDES_M if side < longest_m), longest_m})
    results = [
        (name, side, tally.evaluate(sized(each, side, side), [PCE])) for name, each in designs.items() for side in sides
    ]
    rows = [(name, 100 * side, 100 * result[PCE], 100 * result.stderr[PCE]) for name, side, result in results]
    return pd.DataFrame(rows, columns=["series", "side_cm", "percent", "stderr"])


def _measured_squares(plate: Scenario, plates: Plates | None) -> pd.DataFrame:
    """The efficiencies of square plates that differ in nothing but their size."""
    rows = []
    for row in plates.read if plates else ():
        sides = {path: plate[path] for path in ("device.width_m", "device.height_m")} | row.conditions
        if row.metric == PCE and len(sides) == 2 and len(set(sides.values())) == 1:
            rows.append(("Measured", 100 * sides["device.width_m"], 100 * row.value, 100 * row.sd))
    return pd.DataFrame(rows, columns=["series", "side_cm", "percent", "stderr"])


def _size_chart(sizes: pd.DataFrame) -> Chart:
    traces = [
        {
            "type": "scatter", "name": name, "x": rows["side_cm"], "y": rows["percent"],
            "mode": "markers" if name == "Measured" else "lines+markers",
            "marker": {"color": style.series(number), "size": 10 if name == "Measured" else 5},
            "error_y": style.whiskers(rows["stderr"]), "hovertemplate": "%{x:g} cm: %{y:.3g}%",
        }
        for number, (name, rows) in enumerate(sizes.groupby("series", sort=False))
    ]  # fmt: skip
    ticks = [1, 2, 5, 10, 20, 50, 100, 200, 500]
    across = style.axis("Side of the plate, cm", type="log", tickvals=ticks)
    drawing = style.figure(traces, xaxis=across, yaxis=style.metric_axis(PCE, rangemode="tozero"), showlegend=True)
    return Chart.of(style.titled(drawing, "Efficiency against size", _SIZE_CAPTION))


def _fit_table(plate: Scenario, fit: "Fit") -> Table:
    rows = [["Input", "As given", "Fitted", "95% interval"]]
    for row in fit.inputs.itertuples():
        number = Number.at(plate, row.input)
        given, value, low, high = (
            input_words(number, each) for each in (number.own or 0.0, row.value, row.low_95, row.high_95)
        )
        rows.append([units.titled(number.spec.label, number.spec.unit), given, value, f"{low} to {high}"])
    return Table(title="Fitted to your plates", caption="Every figure here uses the fitted values.", rows=rows)


def _concentration(scenario: Scenario) -> str:
    dye = scenario.luminophores[DYE]
    at = "the absorption peak" if dye.reference_nm is None else f"{dye.reference_nm:g} nm"
    density = f"an optical density of {dye.optical_density:.3g} at {at}"
    key = dye.concentration_key
    return f"{getattr(dye, key):.3g} {luminophore.AMOUNTS[key]} ({density})" if key else density


def _misfit(fit: "Fit | None") -> str:
    """A sentence to follow the verdict, which must not pass for that of a model that matches the plates."""
    from techno.fitting.estimate import is_good_fit

    if fit is None or is_good_fit(fit.metrics["fit.chi_square"], fit.metrics["fit.degrees_of_freedom"]):
        return ""
    return (
        " Do not rely on this: the model does not fit your plates, and misses one measurement by "
        f"{fit.residuals['residual_in_sd'].abs().max():.1f} standard deviations."
    )


def _lines(window: Scenario, figures: Mapping[str, Figure], sizes: pd.DataFrame, fit: "Fit | None") -> Iterator[str]:
    pce, device = figures[PCE], window.device
    yield (
        f"A {device.width_m:g} × {device.height_m:g} m window has an efficiency of {ranged_words(pce)} and passes "
        f"{format_value(AVT, figures[AVT]['value'])} of visible light, with {_concentration(window)}."
        f"{_misfit(fit) or outside_note(pce)}"
    )
    if (small := sizes["percent"].get(100 * PLATE_M)) and device.area_m2 > PLATE_M**2:
        share, plate = 100 * pce["value"] / small, f"a {100 * PLATE_M:g} cm plate"
        yield f"That is {share:.0%} of the {format_value(PCE, small / 100)} that {plate} of it gives."
    if sizes["percent"].iloc[0] < 0.9 * sizes["percent"].max():
        yield "The smallest plates give less, since their cells get dimmer light and lose voltage and fill factor."
    if fit and not _misfit(fit):
        count = len(fit.residuals)
        yield f"The model was fitted to {count} measurement{'s' * (count > 1)} of your plates."


def _fit_warnings(fit: "Fit | None") -> Iterator[str]:
    if not (fit and any(path.endswith(".scattering_per_cm") for path in fit.values)):
        yield (
            "Scattering is taken to be zero, so a real window is likely to give less than this range. To fit it, add "
            "the efficiency or current of plates of two or more sizes."
        )
    if fit and (fit.residuals["metric"] == PCE).any():
        yield (
            "The fit to efficiencies rests on the built-in cell's voltage and fill factor. If yours differ, that goes "
            "into the fitted values. Short-circuit currents do not have this fault."
        )


def work(plate: Scenario, settings: Mapping[str, Any], progress: Progress) -> Answer:
    """`settings` has the typed `plates` and uploaded `files`, the window's `size_m`, and its `avt` or None."""
    from techno.fitting.run import fit_rows

    tally, plates = Tally(progress, settings["runs"]), read_plates(settings["plates"], settings["files"])
    fit, fitted = None, plate
    if plates and (vary := fitted_inputs(plate, plates.read)):
        fit = fit_rows(plate, plates.rows, uploaded(settings["files"]), vary, **tally.study())
        fitted = fit.scenario
    window = sized(fitted, *settings["size_m"])
    designs = {"As made": fitted}
    if (avt := settings["avt"]) is not None:
        window = at_transparency(window, avt, **tally.study("transparency"))
        designs[f"At {100 * avt:g}% transparency"] = window
    result = tally.evaluate(window, _FIGURES)
    figures, spread = ranged(tally, result, _FIGURES, [PCE, "electrical.power_w"])
    modelled = _by_size(tally, designs, max(settings["size_m"]))
    own = modelled[modelled["series"] == list(designs)[-1]].set_index("side_cm")
    sizes = pd.concat([each for each in (modelled, _measured_squares(plate, plates)) if len(each)], ignore_index=True)

    lines = list(_lines(window, {each["metric"]: each for each in figures}, own, fit))
    if (found := spread.get(PCE)) and found.drivers:
        lines.append(f"{found.driver_label} matters most to the range: {found.driver_share:.0%} of its variance.")
    warnings = warnings_on(result, fit.warnings if fit else (), spread.warnings, first=_fit_warnings(fit))
    notes = [
        f"{plate.description} The window is that one pane, with clean faces and nothing behind it.",
        *([fit.summary, *fit.notes] if fit else ()),
        *["The quantum yield and the scattering are taken not to change with the concentration."] * (avt is not None),
        uncertain_note(window),
        *result.notes,
    ]
    return Answer(
        scenario=window, lines=lines, figures=figures, tables=[_fit_table(plate, fit)] if fit else [],
        charts=[_size_chart(sizes), *([Chart.of(charts.measured_and_predicted(fit))] if fit else ())],
        warnings=warnings, notes=notes, more={"plate": fitted, "sizes": sizes},
    )  # fmt: skip


def paper_figures(plate: Scenario, sizes: pd.DataFrame, progress: Callable[[int, int], None] | None = None) -> bytes:
    """A zip file of `techno figures` for the plate, with efficiency against size, and the plate's scenario."""
    from techno.files.toml import toml_bytes
    from techno.paper import drawing, write_figures

    looks = zip(sizes.groupby("series", sort=False), drawing.COLOURS, drawing.DASHES, strict=False)
    series = [
        drawing.Series(
            str(name), rows["side_cm"].to_numpy(np.float64), rows["percent"].to_numpy(np.float64),
            colour, "" if name == "Measured" else dash, "o", rows["stderr"].to_numpy(np.float64),
        )
        for (name, rows), colour, dash in looks
    ]  # fmt: skip
    plot = drawing.Plot(_SIZE_CAPTION, "Side of the plate (cm)", "Efficiency (%)", series)
    with tempfile.TemporaryDirectory() as folder:
        written = write_figures(plate, Path(folder) / "figures", progress=progress)
        files = {path.name: path.read_bytes() for path in written.files}
    files |= {f"efficiency-size.{ending}": data for ending, data in drawing.draw(plot).items()}
    files |= {"efficiency-size.csv": tables_bytes({"size": plot.table()}, ".csv"), "plate.toml": toml_bytes(plate)}
    files["captions.txt"] += f"\nefficiency-size: {_SIZE_CAPTION}\n".encode()
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return packed.getvalue()


def in_costed_window(pane: Scenario) -> Scenario:
    """The laminated window, with its factory and site, holding this luminophore at the same optical density.

    What was fitted comes along with its uncertainty, but for the scattering of another host.
    """
    window, dye = _laminated(), pane.luminophores[DYE]
    new = {name: getattr(dye, name) for name in ("absorption", "emission", "plqy", "optical_density", "reference_nm")}
    changes = luminophore.replacing(window, "dots", new | {"loading_g_per_m2": dye.loading_g_per_m2})[0]
    changes["description"] = (
        "The new luminophore in laminated-window: a 1 x 1.5 m double-glazed unit, with that scenario's resin, silicon "
        "cells, production line and site."
    )
    places = {f"luminophores.{DYE}.plqy": "luminophores.dots.plqy"}
    if dye.layer in window.layers:
        places |= {path: path for path in (f"layers.{dye.layer}.scattering_per_cm", f"layers.{dye.layer}.thickness_mm")}
    ranges = {
        f"uncertain.{to}": pane.uncertain[path].renamed(places) for path, to in places.items() if path in pane.uncertain
    }
    carried = {to: pane[path] for path, to in places.items()}
    if (cell := pane.cells[CELL]).material == window.cells["main"].material and _SHUNT in cell.model_fields_set:
        carried[f"cells.main.{_SHUNT}"] = getattr(cell, _SHUNT)
    return window.replace(changes).replace(carried | ranges | {"name": "window with the new luminophore"})
