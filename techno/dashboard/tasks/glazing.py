"""From a place, a facade and the glazing otherwise specified to the comparison with ordinary glazing."""

import os
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import pandas as pd

from techno.charts import building, style
from techno.dashboard.jobs import Progress
from techno.dashboard.tasks.answer import (
    RANGE_SAMPLES,
    Answer,
    Figure,
    Table,
    Tally,
    amount,
    ranged,
    uncertain_note,
    warnings_on,
)
from techno.errors import refuse
from techno.files.download import fetch_year, file_name
from techno.files.places import Place, distances_km, search_places
from techno.files.scenarios import load
from techno.model import Result
from techno.report.contents import available
from techno.report.markup import Chart
from techno.report.verdict import verdict
from techno.scenario import Scenario
from techno.scenario.building import OWN
from techno.scenario.dataset import Dataset
from techno.scenario.glazings import unit_files
from techno.scenario.weather import built_in_weather

ADDRESS_VARIABLE = "TECHNO_PVGIS_URL"  # another server for PVGIS's tmy service
FACING = {
    "North": 0, "North-east": 45, "East": 90, "South-east": 135, "South": 180, "South-west": 225, "West": 270,
    "North-west": 315,
}  # fmt: skip
SHIPPED = {
    "greensboro": "Greensboro (temperate)",
    "miami": "Miami (tropical)",
    "sand-point": "Sand Point (cold, cloudy)",
}
UNITS = {
    "single-clear": "Single, clear", "double-clear": "Double, clear", "double-low-e": "Double, low-e",
    "double-solar-control": "Double, solar control", "triple-low-e": "Triple, low-e", OWN: "The scenario's own",
}  # fmt: skip
RUNS = RANGE_SAMPLES + 8
U, SHGC, LIGHT = "thermal.u_w_per_m2_k", "thermal.shgc", "appearance.avt"
KWH, USD, LEAD = "building.net_kwh_per_m2", "building.net_usd_per_m2", "building.lead_usd_per_m2"
_FIGURES = {
    U: "U-value", SHGC: "Solar heat gain", LIGHT: "Light transmitted", KWH: "Net energy saved a year",
    USD: "Net money saved a year", LEAD: "Lead over the best ordinary unit",
}  # fmt: skip
_FOR_A_BOARD = ("building.npv_usd_per_m2", "building.break_even_usd_per_m2", "cost.price_usd_per_m2", "electrical.pce")
_SAME_CLIMATE_KM = 100  # Estimate: 30 to 200, less near coasts and mountains.
_TIMEOUT_S = 60.0


@lru_cache(maxsize=64)
def places(text: str) -> tuple[Place, ...]:
    """Kept, since a search takes too long to repeat at every click."""
    return tuple(search_places(text))


def place_name(place: Place) -> str:
    return ", ".join(filter(None, (place.name, place.country)))


def download(place: Place) -> tuple[str, bytes]:
    """The name and the bytes of the place's typical year from PVGIS. This alone uses the network."""
    try:
        data, _ = fetch_year(
            place,
            "save it. Then upload it here, as a file of yours.",
            _TIMEOUT_S,
            os.environ.get(ADDRESS_VARIABLE) or None,
        )
    except OSError as error:
        raise refuse("", str(error).replace(", or allow longer", "")) from None
    return file_name(place), data


def _position(weather: str | Dataset) -> tuple[float, float]:
    details = (built_in_weather(weather) if isinstance(weather, str) else weather).details
    return float(details["latitude_deg"]), float(details["longitude_deg"])


def _away_km(place: Place, weather: str | Dataset) -> float:
    return float(distances_km((place.latitude_deg, place.longitude_deg), [_position(weather)])[0])


def _mirrored(place: Place, weather: str | Dataset) -> bool:
    """A station just across the equator is the place's own."""
    return place.latitude_deg * _position(weather)[0] < 0 and _away_km(place, weather) > _SAME_CLIMATE_KM


def weather_warnings(place: Place, weather: str | Dataset) -> list[str]:
    if (away_km := _away_km(place, weather)) <= _SAME_CLIMATE_KM:
        return []
    return [
        f"This weather is from {away_km:,.0f} km away, so the energy and the money are those of its climate and not of "
        f"{place.name}'s. Download or upload the place's own year before you decide."
        + " It is from the other hemisphere, so north and south are swapped to face the same sun."
        * _mirrored(place, weather)
    ]


def suits(scenario: Scenario) -> bool:
    """Whether it is a window."""
    return bool(scenario.layers and scenario.building)


def case_of(
    design: Scenario, place: Place, weather: str | Dataset, azimuth_deg: float, reference: str, typed: Mapping[str, Any]
) -> Scenario:
    """The design on one upright facade at the place. A typed value is taken as known, and so loses its range."""
    unused = ("site.insolation_kwh_per_m2", "site.performance_ratio", "site.facades") if design.site else ()
    changes: dict[str, Any] = dict.fromkeys(unused) | {
        "site.method": "hourly", "site.weather": weather, "site.tilt_deg": 90, "building.reference": reference,
        "site.azimuth_deg": (180 - azimuth_deg) % 360 if _mirrored(place, weather) else azimuth_deg,
    }  # fmt: skip
    # The design's own description may name another wall or place.
    changes["description"] = f"The glazing of {design.name[:200]}, on an upright facade in {place_name(place)}."
    if reference != OWN:
        changes["building.reference_layers"] = None
    if design.lifecycle and place.grid_g_per_kwh is not None:
        changes["lifecycle.site_grid_g_per_kwh"] = place.grid_g_per_kwh
    changes |= typed
    return design.replace(changes | {f"uncertain.{path}": None for path in changes if path in design.uncertain})


def _ordinary(case: Scenario, name: str) -> Scenario:
    """A unit alone, as tall as the design, since height bears on the U-value."""
    assert case.building is not None
    size = {"device.height_m": case.device.height_m}
    if name != OWN:
        return load(unit_files()[name]).replace(size)
    parts = {"layers": case.building.reference_layers, "coatings": case.coatings, "trace": case.trace}
    return Scenario.from_dict({"device": {"width_m": 1, "height_m": 1, "edges": "periodic"}, **parts}).replace(size)


def _compared(tally: Tally, result: Result) -> pd.DataFrame:
    """The table of glazings, with the ratings that a datasheet gives."""
    table = result.table("glazings")
    ratings = [
        result
        if row.role == "design"
        else tally.evaluate(_ordinary(result.scenario, str(row.glazing)), [U, SHGC, LIGHT])
        for row in table.itertuples()
    ]
    marks = {"reference": " (otherwise specified)", "insulates less": " *"}
    names = [
        str(row.glazing) if row.role == "design" else UNITS[str(row.glazing)] + marks.get(str(row.role), "")
        for row in table.itertuples()
    ]
    return table.assign(name=names, **{metric: [each[metric] for each in ratings] for metric in (U, SHGC, LIGHT)})


def _table(compared: pd.DataFrame) -> Table:
    columns = {
        "U, W/(m²\u00a0K)": (U, U), "Solar heat gain": (SHGC, SHGC), "Light, %": (LIGHT, LIGHT),
        "Energy saved, kWh/m² a year": ("net_kwh_per_m2", KWH), "Money saved, USD/m² a year": ("net_usd_per_m2", USD),
        "Price, USD/m²": ("price_usd_per_m2", USD), "NPV, USD/m²": ("npv_usd_per_m2", USD),
    }  # fmt: skip
    rows = [
        [row["name"], *(amount(metric, row[key]) for key, metric in columns.values())]
        for row in compared.to_dict("records")
    ]
    caption = (
        "For each m² of glass, against the glazing otherwise specified. Savings are the room's heating, cooling and "
        "lighting, and what the cells make. * insulates less than that glazing, and so does not count in the verdict."
    )
    return Table(title="Beside ordinary glazing", caption=caption, rows=[["Glazing", *columns], *rows])


def _worth_chart(compared: pd.DataFrame) -> Chart:
    worth = compared["npv_usd_per_m2"]
    colours = [
        {"design": style.ORANGE, "insulates less": style.GREY}.get(role, style.BLUE) for role in compared["role"]
    ]
    bars = style.flat_bars(worth, colours, name="NPV", hovertemplate="%{x:,.1f} USD/m²<extra></extra>")
    axes: dict[str, Any] = {
        "xaxis": style.axis("Net present value, USD/m²"),
        "yaxis": style.names_axis(compared["name"]),
    }
    drawing = style.figure([bars], showlegend=False, shapes=[style.rule("x", 0)], **axes)
    return Chart.of(
        style.titled(drawing, "Worth over its life", "Against the glazing otherwise specified, which is zero.")
    )


def _facade(figures: Mapping[str, Figure], area_m2: float) -> str:
    def total(metric: str, unit: str) -> str:
        figure = figures[metric]
        value, low, high = (amount(metric, area_m2 * each) for each in (figure["value"], figure["low"], figure["high"]))
        return f"{value} {unit}" + f" ({low} to {high})" * bool(figure["span"])

    return (
        f"On {area_m2:,.10g} m² of glass, its net yearly saving is {total(KWH, 'kWh')} and {total(USD, 'USD')}. "
        "A negative saving is a loss."
    )


def work(case: Scenario, settings: Mapping[str, Any], progress: Progress) -> Answer:
    """`settings` has the facade in words (`where`), its `area_m2` of glass, and `warnings` about its weather."""
    from techno.report.document import board_html

    tally = Tally(progress, settings["runs"])
    result = tally.evaluate(case, names := [*_FIGURES, *available(case, _FOR_A_BOARD)])
    figures, spread = ranged(tally, result, _FIGURES, names)
    compared, by_name = _compared(tally, result), {each["metric"]: each for each in figures}
    said = verdict(result) or ""
    for name in unit_files():
        said = said.replace(name, f"{name.replace('-', ' ', 1)} glazing")
    first, _, rest = said.partition(". ")
    lines = [f"{first}.", rest, _facade(by_name, settings["area_m2"])]
    lead = by_name[LEAD]
    if lead["low"] < 0 < lead["high"]:
        lines[0] += f" This could go either way, since its lead has a range of {lead['span']} USD/m²."
    drawn = [*[_worth_chart(compared)] * (LEAD in result), Chart.of(building.monthly_loads(result))]
    question = f"Should {case.name[:60]} be specified on {settings['where']}?"
    question += " The weather used is from elsewhere, so the savings are not that place's." * bool(settings["warnings"])
    return Answer(
        scenario=case, lines=lines, figures=figures, tables=[_table(compared)], charts=drawn,
        warnings=warnings_on(result, spread.warnings, first=settings["warnings"]),
        notes=[f"It is on {settings['where']}.", uncertain_note(case), *result.notes],
        more={"board": board_html(result, None, spread, title=f"Specifying {case.name[:60]}", question=question)},
    )  # fmt: skip
