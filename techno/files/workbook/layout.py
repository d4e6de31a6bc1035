"""What the writer and the reader agree on: the words of the format, and where each part of the schema goes.

A form has a row for each input and a column for each scenario. A grid has a row for each named part, such as a stage,
and a column for each of its fields; its prices have a column for each scenario. A block holds the columns of a
spectrum or another table of numbers.
"""

import re
import unicodedata
from collections.abc import Collection, Iterator
from functools import cache
from typing import TypeAlias

from techno.errors import refuse, suggest
from techno.scenario import Scenario
from techno.scenario.fields import Spec
from techno.scenario.shape import Shape
from techno.scenario.table import Table, specs

Path: TypeAlias = tuple[str, ...]

FORMAT = 2
FORMATS = (1, 2)  # format 1 has one column for a price, and a row for each scenario that differs
FORMAT_PATH = "workbook_format"
MAX_SCENARIOS = 50

LEFT_OUT = "(left out)"
SHAPE = "shape"  # a spectrum whose parameters are in the rows below
NO_PARTS = "none"  # named tables that were given, and are empty
CHECK = " #"  # comes before a block's checksum in the record of what was filled in
STATUS = "Status"  # heads a column of a results workbook, which the reader takes for notes
SPECTRA_SHEET, DATA_SHEET = "Spectra", "Data"

# A grid's column is known by its key, or else by its label. Stored workbooks have these, whatever the schema says now.
FIRST_LABELS = {
    "follows": "per", "batch": "batch_units", "cycle time": "cycle_h", "rate": "rate_per_h", "yield": "good_fraction",
    "electricity a batch": "kwh_per_batch", "power": "power_kw", "equipment": "equipment_usd", "footprint": "floor_m2",
    "price": "price_usd", "share used": "used_fraction", "mass": "mass_kg", "life-cycle item": "factor",
    "people": "count", "salary": "salary_usd", "tilt": "tilt_deg", "azimuth": "azimuth_deg", "most likely": "mode",
    "standard deviation": "sd", "geometric standard deviation": "geometric_sd",
}  # fmt: skip

PRICES = ("price_usd", "salary_usd", "equipment_usd")  # the keys of a grid that are written side by side

# The row that opens a named part holds its place in the order.
POSITION = Spec("number", "Order", "Its place in the order.", gt=-1e9, lt=1e9)

_NOTES = re.compile(r"\b(notes?|comments?|remarks?|sources?|references?|refs?|checked|to ?do|status|why)\b")
_SHARED_SHEET = ("trace", "known")  # small sections that stand on the first sheet
_NOT_IN_A_GRID = ("table", "tables", "material", "spectrum", "dataset", "rows")


def fold(text: object) -> str:
    """Text as it is compared: without letter case, stray spaces or full-width forms."""
    return " ".join(
        unicodedata.normalize("NFKC", str(text)).replace("\u200b", "").replace("\ufeff", "").split()
    ).casefold()


def heads_notes(header: object) -> bool:
    return _NOTES.search(fold(header)) is not None


def match(word: str, known: Collection[str]) -> str | None:
    """The known name that a word is, or else the only one that it is apart from letter case and spaces."""
    if word in known:
        return word
    folded = fold(word)
    alike = [name for name in known if fold(name) == folded]
    return alike[0] if len(alike) == 1 else None


def inner(spec: Spec) -> dict[str, Spec]:
    """The fields below a field: of its table, of each of its named tables, or of a spectrum's shape."""
    cls: type[Table] | None = Shape if spec.kind == "spectrum" else spec.table
    return specs(cls) if cls else {}


def _grids(cls: type[Table], prefix: Path) -> Iterator[tuple[Path, Spec]]:
    if any(spec.kind == "material" for spec in specs(cls).values()):
        return  # a grid cannot show which values a material filled
    for name, spec in specs(cls).items():
        if spec.kind == "tables" and not any(field.kind in _NOT_IN_A_GRID for field in inner(spec).values()):
            yield (*prefix, name), spec
        elif spec.kind == "table" and spec.table:
            yield from _grids(spec.table, (*prefix, name))


@cache
def grids() -> dict[Path, Spec]:
    """The named tables that stand as grids: those of plain values that are not inside other named tables."""
    return dict(_grids(Scenario, ()))


def topic(path: Path) -> str:
    """The form that a path stands on."""
    spec = specs(Scenario)[path[0]]
    return spec.label if spec.table and path[0] not in _SHARED_SHEET else "Scenario"


def resolve(text: str) -> tuple[Path, Spec]:
    """A dotted path as typed, in the schema's spelling, with its declaration. Users' names stay as they are."""
    steps = [step.strip().strip('"') for step in text.split(".")]
    path: list[str] = []
    fields, spec = specs(Scenario), POSITION
    while steps:
        step = steps.pop(0)
        name = fold(step).replace(" ", "_")
        if name not in fields:
            hint = suggest(name, fields, 40) if fields else f"{path[-1]} is a single value"
            raise refuse("", f"{step or 'an empty step'} is not a key here; {hint}")
        spec = fields[name]
        path.append(name)
        fields = inner(spec)
        if spec.kind == "tables" and steps:
            count = len(steps) - (fold(steps[-1]) in fields and len(steps) > 1) if spec.dotted else 1
            path.append(".".join(steps[:count]))
            steps, spec = steps[count:], POSITION
    return tuple(path), spec
