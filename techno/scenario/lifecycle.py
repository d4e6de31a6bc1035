"""The life-cycle assessment: its boundary, its grids, and what a table of factors holds."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from techno.errors import shown, suggest
from techno.scenario.dataset import Dataset
from techno.scenario.fields import Named, choice, dataset, flag, fraction, number, tables, text
from techno.scenario.table import Table


class Category(NamedTuple):
    label: str
    unit: str
    suffix: str  # the unit as metrics' names spell it


CATEGORIES = {
    "gwp": Category("Warming", "kg CO2e", "kg"),
    "ced": Category("Cumulative energy", "MJ", "mj"),
    "adp": Category("Abiotic depletion", "kg Sb-eq", "kg_sb"),
    "cancer": Category("Cancer toxicity", "CTUh", "ctuh"),
    "non_cancer": Category("Non-cancer toxicity", "CTUh", "ctuh"),
    "ecotoxicity": Category("Freshwater ecotoxicity", "CTUe", "ctue"),
    "eutrophication": Category("Freshwater eutrophication", "kg P-eq", "kg_p"),
}
ELEMENTS = (
    "aluminium", "arsenic", "cadmium", "copper", "gallium", "indium", "lead", "phosphorus", "selenium", "silicon",
    "silver", "sulfur", "tin", "titanium", "zinc",
)  # fmt: skip
# A row gives an impact, or the kWh that making the item takes, or the kg of an element in it.
ROW_KINDS = (*CATEGORIES, "electricity", *ELEMENTS)
PER = ("kg", "m2", "m", "litre", "piece", "kWh", "kW", "tkm")
GRIDS = ("world", "us", "eu", "germany", "china", "india", "california")
MAX_FACTORS = 20_000
_TEXT, _NUMBERS = ("item", "category", "per", "status", "source"), ("value", "low", "high")
_LARGEST = 1e12


def row_problems(item: str, category: str, per: str, value: float, low: float, high: float) -> Iterator[str]:
    """What is wrong with one factor."""
    if not item.strip():
        yield "the item has no name"
    if category not in ROW_KINDS:
        yield f"{shown(category)} is not a category; {suggest(category, ROW_KINDS, 30)}"
    if per not in PER:
        yield f"a factor cannot be per {shown(per)}; {suggest(per, PER)}"
    if not low <= value <= high:
        yield f"the value {value:g} lies outside its range, {low:g} to {high:g}"
    elif max(-low, high) > _LARGEST:
        yield f"found {max(low, high, key=abs):g}; allowed: up to {_LARGEST:g} in size"
    elif low < 0 and category not in CATEGORIES:
        yield f"found {low:g}; only an impact can be negative"
    elif category in ELEMENTS and per == "kg" and high > 1:
        yield f"found {high:g} kg of {category} in a kilogram; it is a fraction, up to 1"


def factor_problems(table: Dataset) -> Iterator[str]:
    """What is wrong with a table of factors, wherever it came from."""
    columns = table.columns
    if set(columns) != {*_TEXT, *_NUMBERS} or any(isinstance(columns[n], tuple) != (n in _TEXT) for n in columns):
        yield f"needs the text columns {', '.join(_TEXT)} and the number columns {', '.join(_NUMBERS)}, and no others"
    elif len(table) > MAX_FACTORS:
        yield f"has {len(table):,} rows; allowed: up to {MAX_FACTORS:,}"
    else:
        rows: list[Any] = list(zip(*(columns[name] for name in (*_TEXT[:3], *_NUMBERS)), strict=True))
        faults = (f"row {place}: {cause}" for place, row in enumerate(rows, 1) for cause in row_problems(*row))
        yield from islice(faults, 50)
        counts = Counter((item.strip().lower(), category, per) for item, category, per, *_ in rows)
        twice = (
            f"{shown(key[0])} has {n} rows for {key[1]} per {key[2]}; keep one" for key, n in counts.items() if n > 1
        )
        yield from islice(twice, 50)


def _carbon(label: str) -> Any:
    return number(
        None, label, "Your own carbon intensity, used in place of the built-in one.", unit="g CO2e/kWh", ge=0, le=1e4
    )


def _of_sealed_unit(default: float, label: str, description: str, unit: str, estimate: str) -> Any:
    when = "replaced_glazing", "sealed_unit"
    return number(default, label, description, unit=unit, ge=0, le=1e3, when=when, source=f"Estimate: {estimate}.")


class Scale(Table):
    """A multiplier on one item's life-cycle factors, which a study can vary as one number."""

    factor: float = number(
        1.0, "Life-cycle factor", "Multiplies the item's impact, electricity included.", ge=0, le=1e6
    )
    item: str | None = text(
        None,
        "Item",
        "An item of the factors, such as glass or grid-us; this table's name if left out. Items that take its factors "
        "follow it, as solar-glass does glass.",
    )
    category: str | None = choice(None, "Category", "The one impact to multiply; all of them if left out.", CATEGORIES)


class Lifecycle(Table):
    """The life-cycle assessment."""

    factory_grid: str = choice(
        "world", "Factory's grid", "The grid that powers the line, and the making of the cells that it buys.", GRIDS
    )
    factory_grid_g_per_kwh: float | None = _carbon("Carbon of the factory's grid")
    site_grid: str = choice(
        "us", "Site's grid", "The grid whose electricity the device displaces.", GRIDS, featured=True
    )
    site_grid_g_per_kwh: float | None = _carbon("Carbon of the site's grid")
    transport_km: float = number(
        1000.0,
        "Delivery",
        "By lorry, from the factory to the site.",
        unit="km", ge=0, le=1e5, source="Estimate: 100 to 4,000, from a regional factory to one across a continent.",
    )  # fmt: skip
    inverter: bool = flag(True, "Inverter", "Count an inverter for the rated power, and its replacements.")
    mounting: float = number(
        1.0,
        "Mounting and cabling",
        "As a multiple of a roof system's, by area. A window needs only cables: about 0.1.",
        ge=0, le=100,
    )  # fmt: skip
    replaced_glass_kg_per_m2: float = number(
        0.0,
        "Replaced glass",
        "The mass of the panes that would have been fitted anyway. The extra carbon deducts them.",
        unit="kg/m²", ge=0, le=1e4,
    )  # fmt: skip
    replaced_material: str = text(
        "glass", "Replaced material", "What those panes are made of: an item of the life-cycle factors, such as pmma."
    )
    replaced_glazing: str | None = choice(
        None,
        "Kind of replaced glazing",
        "What finance.replaced_glazing_usd_per_m2 is the price of: bare panes, or a sealed unit with its spacer, "
        "sealant, coating and making. If it is left out, only the panes are deducted.",
        ("panes", "sealed_unit"),
    )
    replaced_spacer_kg_per_m: float = _of_sealed_unit(
        0.055, "Replaced spacer", "Aluminium, per metre of perimeter.", "kg/m", "0.04 to 0.07 for one hollow bar"
    )
    replaced_sealant_kg_per_m: float = _of_sealed_unit(
        0.08,
        "Replaced sealant",
        "Per metre of perimeter.",
        "kg/m",
        "0.05 to 0.15 for a 12 mm gap, 3 to 8 mm deep",
    )
    replaced_silver_g_per_m2: float = _of_sealed_unit(
        0.1, "Replaced coating", "Silver in its low-emissivity coating.", "g/m²", "0 to 0.3; a 10 nm film weighs 0.1"
    )
    replaced_making_kwh_per_m2: float = _of_sealed_unit(
        2.0,
        "Making the replaced unit",
        "Electricity to coat and seal it, from the factory's grid.",
        "kWh/m²",
        "1 to 10. The window scenario's sealing stage takes about 2, with its building",
    )
    disposal_km: float = number(
        100.0,
        "Removal",
        "By lorry, from the site to waste treatment.",
        unit="km", ge=0, le=1e5, source="Estimate: 20 to 1,000, from a local landfill to a specialist recycler.",
    )  # fmt: skip
    disposal_kwh_per_m2: float = number(
        0.67,
        "Waste treatment",
        "Electricity from the site's grid. Recycling earns no credit.",
        unit="kWh/m²", ge=0, le=1e4, source="NREL PV ICE baseline for 2022: crushing a module",
    )  # fmt: skip
    release_fraction: float = fraction(
        0.01,
        "Release fraction",
        "The share of the metals in the product and its scrap that reaches the environment. Toxicity scales with it.",
        source="Estimate: 0.0001 (sealed landfill or recycling) to 1 (open dumping, over centuries).",
    )
    release_to: str = choice("soil", "Released to", "Where those metals go.", ("soil", "water", "air"))
    factors: Dataset | None = dataset(
        None,
        "Own factors",
        "A table with the columns item, category, value and per, whose rows take the place of the built-in ones.",
        "factors",
        factor_problems,
    )
    scales: Named[Scale] = tables("Life-cycle scales", "Multipliers that let a factor be uncertain.", Scale)
