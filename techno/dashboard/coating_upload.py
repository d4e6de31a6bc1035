"""The Files page's tab for a coating that is tabulated by wavelength, angle and polarisation."""

from functools import partial
from typing import Any

import streamlit as st

from techno.charts import light
from techno.dashboard import charting, display, inputs, uploads
from techno.dashboard.session import attempt, pick, workspace
from techno.files.attachments import uploaded
from techno.files.coating import Options
from techno.scenario import Scenario
from techno.scenario.coating import Coating
from techno.scenario.coating_table import spectra
from techno.scenario.dataset import Dataset
from techno.scenario.stack import FACES, coating_on
from techno.scenario.table import specs
from techno.spectra.spectrum import Spectrum

_MOST_FILES = 4  # two quantities in two polarisations


def _files() -> dict[str, bytes]:
    first = uploads.file("A wave solver's table of R and T by wavelength, angle and polarisation", "coating")
    if not first:
        return {}
    files = [first]
    with st.expander("More files, if each holds one quantity or polarisation"):
        for number in range(2, _MOST_FILES + 1):
            files += filter(None, [uploads.file(f"File {number}", f"coating-{number}")])
    return dict(files)


def _set(key: str, name: str, value: Any) -> None:
    uploads.set_options(key, {name: value})


def _fields(key: str, declared: dict[str, Any]) -> dict[str, Any]:
    chosen = dict(workspace().choices.get(f"{key}:options", {}))
    for column, (name, spec) in zip(st.columns(len(declared)), declared.items(), strict=True):
        with column:
            inputs.widget(spec, chosen.get(name, spec.default), f"option:{key}:{name}", partial(_set, key, name))
    return chosen


def _preview(table: Dataset) -> None:
    angles, rows = spectra(table)
    place = int(pick("Angle shown", "coating:angle", {str(n): f"{angle:g}°" for n, angle in enumerate(angles)}))
    nm, shares = rows[place]
    curves = {
        f"{quantity}, {polarisation}": Spectrum(nm, shares[row, column])
        for row, quantity in enumerate(("Reflectance", "Transmittance"))
        for column, polarisation in enumerate("sp")
    }
    caption = f"{angles.size} angles from {angles[0]:g} to {angles[-1]:g}°, and {nm[0]:g} to {nm[-1]:g} nm."
    charting.chart(light.curves(curves, "What was read", caption, "Share of the light"), "chart:coating")


def _targets(scenario: Scenario) -> dict[str, str]:
    """Paths that the table can go to."""
    targets = {f"coatings.{name}": f"In place of the coating {name}" for name in scenario.coatings}
    for name, layer in scenario.layers.items():
        bare = [face for face in FACES if not layer.is_gas and not coating_on(scenario.layers, name, face)]
        targets |= {f"layers.{name}.{face}_coating": f"On the {face} of {name}" for face in bare}
    reversible = (name for name, coating in scenario.coatings.items() if coating.kind == "tabulated")
    return targets | {f"coatings.{name}.reverse_table": f"As the reverse table of {name}" for name in reversible}


def _use(target: str, table: Dataset, index: float) -> None:
    space, (section, name, *key) = workspace(), target.split(".")
    coating = {"kind": "tabulated", "table": table, "incident_index": index}
    if section == "layers":
        taken = space.scenario.coatings
        new = next(each for n in range(1, len(taken) + 2) if (each := f"table-{n}") not in taken)
        space.edit({f"coatings.{new}": coating, target: new})
    elif key:
        space.edit({target: table, f"coatings.{name}.exit_index": index})
    elif space.scenario.coatings[name].kind == "tabulated":  # it keeps its period and what it is made of
        space.edit({f"{target}.{field}": value for field, value in coating.items()})
    else:
        space.edit({target: coating})
    space.notice = f"{space.scenario.name} now uses {table.details['source']}."


def show() -> None:
    if not (files := _files()):
        return
    with st.expander("Units, if the file does not give them"):
        options = _fields("coating", specs(Options))
    first, *more = files
    request = {"file": first, "more_files": more} | options
    table = uploads.once(
        "coating", (request, list(map(hash, files.values()))), lambda: uploaded(files).dataset(request, "coating")
    )
    _preview(table)
    display.warnings(table.warnings)
    if not (targets := _targets(workspace().scenario)):
        st.info("Add a layer for it on the Design page.")
        return
    target = pick("Where it goes", "coating:target", targets, width=420)
    index = _fields("coating-medium", {"incident_index": specs(Coating)["incident_index"]}).get("incident_index", 1.0)
    st.caption("Diffracted orders are not followed. Give the period, and what it is made of, on the Design page.")
    st.button("Use this coating", "use:coating", on_click=attempt, args=(_use, target, table, index), type="primary")
