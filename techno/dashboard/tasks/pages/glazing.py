"""The path to a verdict on a glazing."""

from typing import Any

import streamlit as st

from techno.dashboard import display, studying, uploads
from techno.dashboard.session import attempt, built_ins, workspace
from techno.dashboard.tasks import form, glazing
from techno.dashboard.tasks.form import Form
from techno.dashboard.workspace import Upload
from techno.energy.facades import describe_weather
from techno.errors import InputError
from techno.files.attachments import uploaded
from techno.files.download import file_name
from techno.files.places import Place, position_text
from techno.scenario import Scenario
from techno.scenario.building import OWN
from techno.scenario.dataset import Dataset
from techno.scenario.glazings import built_in_units

_FORM = Form("glazing")
_DOWNLOADED, _UPLOADED = "glazing-download", "glazing-weather"
_SOURCES = {"pvgis": "The place's own, from PVGIS", "file": "A file of mine"} | glazing.SHIPPED
_MOST_USD = 1e6


def _place() -> Place | None:
    if not (text := _FORM.text("place", "Town, or latitude and longitude", "such as Madrid, or 40.42 -3.70").strip()):
        return None
    try:
        found = {file_name(each): each for each in glazing.places(text)}
    except InputError as error:
        display.problems("No place was found", error)
        return None
    names = {
        key: f"{glazing.place_name(each)} ({position_text(each.latitude_deg, each.longitude_deg)})"
        for key, each in found.items()
    }
    if len(found) > 1:
        return found.get(_FORM.choice("found", "Which one?", names))
    ((key, place),) = found.items()
    st.caption(display.plain(" ".join([f"Found {names[key]}.", *place.warnings])))
    return place


def _download(place: Place) -> None:
    with st.spinner("Waiting for PVGIS"):
        workspace().uploads[_DOWNLOADED] = Upload(*glazing.download(place))


def _read(key: str, options: dict[str, Any]) -> Dataset | None:
    name, data = workspace().uploads[key]
    try:
        weather = uploads.once(
            key, options, lambda: uploaded({name: data}).dataset({"file": name} | options, "weather")
        )
    except InputError as error:
        display.problems("This weather cannot be read", error)
        return None
    st.caption(display.plain(f"Using {describe_weather(weather)}."))
    display.warnings(weather.warnings)
    return weather


def _weather(place: Place) -> str | Dataset | None:
    source: str = _FORM.choice(
        "source", "Weather", _SOURCES, "pvgis", "The last three come with techno and need no network."
    )
    if source == "file":
        return _read(_UPLOADED, {}) if uploads.file("An EPW, TMY2, TMY3, NSRDB or PVGIS file", _UPLOADED) else None
    if source != "pvgis":
        return source
    if (kept := workspace().uploads.get(_DOWNLOADED)) and kept.name == file_name(place):
        return _read(_DOWNLOADED, {"utc_offset_h": place.utc_offset_h})
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Download its weather from PVGIS", "glazing:download", icon=":material/cloud_download:"):
            attempt(_download, place)
            st.rerun()
        st.caption(
            "This sends its latitude and longitude, and nothing else, to the European Commission's PVGIS service."
        )
    return None


def _prices(design: Scenario, reference: str) -> dict[str, Any]:
    """The design's own price for the glazing that it replaces holds only for that glazing."""
    assert design.building is not None
    own = design.finance.replaced_glazing_usd_per_m2 if design.finance and reference == design.building.reference else 0
    quote = design.building.quotes.get(reference)
    usual = own or (
        quote.usd_per_m2 if quote else None if reference == OWN else built_in_units()[reference].price_usd_per_m2
    )
    hint = "For the sealed unit, without frame or fitting. The default is an estimate."
    price = _FORM.number(f"price:{reference}", "Its price", "USD per m²", usual, (0.01, _MOST_USD), hint)
    typed = {} if price in (None, own) else {"finance.replaced_glazing_usd_per_m2": price}
    hint = "Without a quotation, the scenario's own price is used."
    quoted = _FORM.number(
        f"quote:{design.name}", "Solar glazing's price", "USD per m²", None, (0, _MOST_USD), hint, "as modelled"
    )
    return typed | ({} if quoted is None else {"known.price_usd_per_unit": quoted * design.device.area_m2})


def _tariffs(design: Scenario) -> dict[str, Any]:
    assert design.building is not None
    terms = design if design.finance else design.replace({"finance": {}})
    typed = _FORM.input(terms, "finance.electricity_usd_per_kwh")
    return typed | (_FORM.input(design, "building.fuel_usd_per_kwh") if design.building.heating == "gas" else {})


def _ask() -> None:
    with form.step(1, "The place"):
        place = _place()
        weather = _weather(place) if place else None
        far = glazing.weather_warnings(place, weather) if place and weather is not None else []
        display.warnings(far)
    with form.step(
        2, "The facade", "An upright facade, with the scenario's room behind it: an office, unless you have changed it."
    ):
        facing = _FORM.choice("facing", "It faces", {name: name for name in glazing.FACING})
        area_m2 = _FORM.number("area_m2", "Area of glass", "m²", 100.0, (0.01, 1e7))
    with form.step(3, "The glazing"):
        offered = form.designs([built_ins()[name] for name in ("laminated-window", "window")], glazing.suits)
        design = offered[
            _FORM.choice("design", "The solar glazing", {name: name for name in offered}, next(iter(offered)))
        ]
        assert design.building is not None
        st.caption(display.plain(design.description[:400]))
        units = {
            name: words for name, words in glazing.UNITS.items() if name != OWN or design.building.reference == OWN
        }
        reference = _FORM.choice("reference", "Otherwise you would specify", units, design.building.reference)
        with form.row():
            typed = _prices(design, reference) | _tariffs(design)
        with st.expander("Precision"):
            photons = studying.photons("glazing")
    if not form.complete({"the place": place, "its weather": weather, "the way that the facade faces": facing}):
        return
    assert place is not None and weather is not None
    case = glazing.case_of(design, place, weather, glazing.FACING[facing], reference, typed)
    where = f"a facade that faces {facing.lower()} in {glazing.place_name(place)}"
    settings = {
        "runs": glazing.RUNS,
        "photons": photons,
        "where": where,
        "place": place.name,
        "area_m2": area_m2,
        "warnings": far,
    }
    if job := studying.run("glazing", "Get the answer", settings, glazing.work, case):
        found = form.show(job)
        with form.row():
            form.board_page("glazing", found)
            form.onward("Edit the design", "design", lambda: form.handed_on(job, job.settings["place"]))
            form.optimise_onward(lambda: form.handed_on(job, job.settings["place"]), glazing.LEAD)
        form.details("glazing", found)


def show() -> None:
    with form.page("glazing", "A solar glazing beside the one that you would otherwise specify, on your facade."):
        _ask()


if __name__ == "__main__":
    show()
