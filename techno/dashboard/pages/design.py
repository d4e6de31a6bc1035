"""The Design page."""

from collections.abc import Callable, Iterator
from functools import partial

import streamlit as st
from plotly.graph_objects import Figure

from techno import charts
from techno.charts import section
from techno.charts.arrivals import arrivals
from techno.dashboard import caps, charting, display, editor, headlines, needs
from techno.dashboard.session import attempt, remembered, workspace
from techno.errors import InputError
from techno.model import Result
from techno.report import view
from techno.report.contents import DESIGN
from techno.report.markup import Chart
from techno.scenario import Scenario

_SECTIONS = ("layers", "luminophores", "cells", "coatings", "device", "light", "known", "trace")
_DOWNSTREAM = dict.fromkeys(("factory", "site", "building", "finance", "lifecycle", "uncertain"))
_MAP_PHOTONS = 400_000


def _result() -> Result:
    """The device is still shown if only its factory or its site is at fault."""
    scenario = workspace().scenario
    try:
        return headlines.show(DESIGN)
    except InputError as error:
        if not all(problem.place.split(".")[0] in _DOWNSTREAM for problem in error.problems):
            raise
        display.problems("Cost and energy are left out until this is mended on their page", error, scenario)
        return headlines.show(DESIGN, scenario.replace(_DOWNSTREAM))


def _look(result: Result) -> Iterator[Chart | Figure]:
    yield view.scene(result)


def _spectra(result: Result) -> Iterator[Chart | Figure]:
    yield charts.spectra(result)
    yield charts.chromaticity(result)
    if "power_balance" in result.tables:
        yield Chart.of(charts.losses_by_wavelength(result), wide=True)


def _losses(result: Result) -> Iterator[Chart | Figure]:
    yield charts.power_balance(result)
    yield charts.photon_balance(result)


def _maps(scenario: Scenario) -> Iterator[Chart | Figure]:
    yield section.collection(scenario, caps.timed())
    for name in scenario.cells if scenario.device.shape != "rod" else ():
        yield arrivals(scenario, name, caps.timed())


def _drawn(draw: Callable[[Result], Iterator[Chart | Figure]], result: Result) -> None:
    display.charts(display.kept((draw.__name__, result.scenario), lambda: draw(result)), draw.__name__)


def _cells(result: Result) -> None:
    if "jv" in result.tables:
        display.charts(display.kept(("jv", result.scenario), lambda: [charts.current_voltage(result)]), "jv")
    if st.toggle(
        "Map where light is collected from, and where it reaches the cells", **remembered("collection-map", False)
    ):
        scenario = caps.with_photons(result.scenario, max(result.scenario.trace.photons, _MAP_PHOTONS))
        with st.spinner("Tracing photons"):
            display.charts(display.kept(("maps", scenario), lambda: _maps(scenario)), "maps")


def _charts(result: Result) -> None:
    """In tabs, so that an edit redraws only those that are in view."""
    views = {"View": partial(_drawn, _look, result), "Spectra and colour": partial(_drawn, _spectra, result)}
    if "power_balance" in result.tables:
        views["Where the light goes"] = partial(_drawn, _losses, result)
    display.tabs(
        "design-tab", views | ({"Current and collection": partial(_cells, result)} if result.scenario.cells else {})
    )


def show() -> None:
    space = workspace()
    scenario = space.scenario
    editor.sidebar(_SECTIONS)
    display.heading(scenario.name, scenario.description)
    top, (left, right) = st.container(gap="xsmall"), st.columns([5, 3], gap="xsmall")
    # The form comes before the model runs, so that it is there to mend what the model refuses.
    with left, st.container(border=True, height="stretch", key="stack"):
        editor.form("design", _SECTIONS)
    with top:
        if not DESIGN.metrics(scenario):
            needs.met("optics", "A design")
            return
        result = _result()
    if scenario.layers:
        with right:
            (drawing,) = display.kept(("section", result.scenario), lambda: [charts.cross_section(result)])
            charting.chart(drawing, "chart:section")
        _charts(result)
    if needs.met("appearance", "Tracing light") and needs.met("electrical", "Power") and scenario.known.pce is not None:
        st.info(
            "The efficiency is the measured one, so there is no power balance or J-V curve.", icon=":material/info:"
        )
        if scenario.cells:
            st.button("Model the cells instead", on_click=attempt, args=(space.edit, {"known.pce": None}))
    display.remarks(result)


if __name__ == "__main__":
    show()
