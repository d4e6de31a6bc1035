"""Measured plates, typed or uploaded, as rows to fit; and the inputs that those rows can tell."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from techno.catalogue import shown_unit
from techno.errors import InputError, Problem, refuse
from techno.files.measurement_rows import Rows, file_rows
from techno.files.measurements import Measurement, measurements
from techno.scenario import Scenario
from techno.scenario.paths import find

DYE, CELL = "dye", "main"  # the names of the parts in the path's scenario
KINDS = {
    "Efficiency, %": "electrical.pce",
    "Current, mA/cm²": f"cell.{CELL}.jsc_ma_per_cm2",
    "Transparency, %": "appearance.avt",
}
COLUMNS = {"width_cm": "Width, cm", "length_cm": "Length, cm", "kind": "Measured", "value": "Value", "sd": "± error"}
TEMPLATE = f"""label,device.width_m (cm),device.height_m (cm),metric,value,sd,unit
# Fill in value and sd, and add a row for each plate. A current is per cm² of the plate's face.
small,5,5,electrical.pce,,,%
large,20,20,electrical.pce,,,%
small,5,5,cell.{CELL}.jsc_ma_per_cm2,,,
small,5,5,appearance.avt,,,%
"""
_MOST_ROWS = 100
_MOST_SCATTERING_PER_CM = 5.0  # Estimate: 2 to 10. Beyond it a plate is milky, and guides nothing.
_OF_COLOUR = ("appearance.", "curve.transmittance", "curve.reflectance", "optics.absorbed_share")


class Plates(NamedTuple):
    rows: Rows
    read: list[Measurement]


def _typed(table: Sequence[Mapping[str, Any]]) -> Rows:
    rows = Rows("Measured plates")
    for number, row in enumerate(table, 1):
        numbers = {title: row[key] for key, title in COLUMNS.items() if key != "kind" and row.get(key) is not None}
        if not numbers:
            continue
        place = f"row {number}"
        if missing := [title for key, title in COLUMNS.items() if row.get(key) is None and key != "length_cm"]:
            rows.problems.append(Problem(place, f"fill in {' and '.join(missing)}, or empty the row"))
        elif wrong := [title for title, value in numbers.items() if not value > 0]:
            rows.problems.append(Problem(place, f"{' and '.join(wrong)} must be above zero"))
        else:
            width, length, metric = row["width_cm"], row.get("length_cm") or row["width_cm"], KINDS[row["kind"]]
            cells = {"label": f"{width:g} × {length:g} cm", "metric": metric, "value": row["value"], "sd": row["sd"]}
            cells |= {"device.width_m": width / 100, "device.height_m": length / 100}
            rows.add(place, cells | ({"unit": "%"} if shown_unit(metric)[0] == "%" else {}))
    return rows


def _own_names(text: Any) -> Any:
    """There is one luminophore and one set of cells, so a file may call them anything."""
    if not isinstance(text, str):
        return text
    return re.sub(
        r"^(cells?)\.[^.]+\.", rf"\1.{CELL}.", re.sub(r"^luminophores\.[^.]+\.", f"luminophores.{DYE}.", text)
    )


def _uploaded(files: Mapping[str, bytes]) -> Rows:
    """The table is the one file that has its headings. The others are curves for it to name."""
    tables, refusals = list[Rows](), list[Problem]()
    for name, data in files.items():
        try:
            tables.append(file_rows(data, name))
        except InputError as error:
            refusals += error.problems
    if not tables:
        raise InputError(refusals)
    if len(tables) > 1:
        raise refuse(", ".join(each.name for each in tables), "are each a table of measurements; keep one of them")
    rows = tables[0]
    rows.cells = [
        (place, {_own_names(heading): _own_names(cell) for heading, cell in cells.items()})
        for place, cells in rows.cells
    ]
    return rows


def read_plates(table: Sequence[Mapping[str, Any]], files: Mapping[str, bytes]) -> Plates | None:
    """The typed rows and those of the files together; None if there are none."""
    rows = _typed(table)
    sources = ([rows] if rows.cells or rows.problems else []) + ([_uploaded(files)] if files else [])
    if not sources:
        return None
    if problems := [problem for each in sources for problem in measurements(each)[1]]:
        raise InputError(problems)
    rows = sources[-1]
    if len(sources) > 1:
        rows.cells += [(f"typed {place}", cells) for place, cells in sources[0].cells]
    read = measurements(rows)[0]
    if len(read) > _MOST_ROWS:
        raise refuse(rows.name, f"has {len(read):,} rows; this page fits up to {_MOST_ROWS}, and `techno fit` more")
    for row in read:
        if path := next((path for path in row.conditions if path.split(".")[0] in ("trace", "site")), None):
            raise refuse(f"{rows.name}, {row.place}", f"{path} is no property of a plate; take that column out")
    return Plates(rows, read)


def amount_path(plate: Scenario) -> str:
    return f"luminophores.{DYE}.{plate.luminophores[DYE].concentration_key or 'optical_density'}"


def fitted_inputs(plate: Scenario, read: Sequence[Measurement]) -> dict[str, tuple[float, float]]:
    """Colour tells the concentration, and output the quantum yield. Output at two sizes also tells the scattering."""
    output = [row for row in read if not row.metric.startswith(_OF_COLOUR)]
    sides = ("device.width_m", "device.height_m")
    vary = {f"luminophores.{DYE}.plqy": (0.02, 1.0)} if output else {}
    if len({tuple(row.conditions.get(side, plate[side]) for side in sides) for row in output}) > 1:
        vary[f"layers.{plate.luminophores[DYE].layer}.scattering_per_cm"] = (0.0, _MOST_SCATTERING_PER_CM)
    amount = amount_path(plate)
    if any(row.metric.startswith(_OF_COLOUR) and amount not in row.conditions for row in read):
        vary[amount] = (plate[amount] / 5, min(plate[amount] * 5, most_amount(plate)))
    return {path: ends for path, ends in vary.items() if not all(path in row.conditions for row in read)}


def most_amount(plate: Scenario) -> float:
    """The concentration at which the layer is all luminophore, or has the model's highest optical density."""
    path, density = amount_path(plate), f"luminophores.{DYE}.optical_density"
    most, densest = (find(plate, each).spec.le or math.inf for each in (path, density))
    return float(min(most, 0.999 * densest * plate[path] / plate[density]))
