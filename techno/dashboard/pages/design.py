"""The Design page."""

import streamlit as st

from techno.charts import section
from techno.dashboard import caps, charting, display, editor, headlines, needs
from techno.dashboard.session import attempt, remembered, workspace
from techno.errors import InputError
from techno.model import Result
from techno.report.contents import DESIGN
from techno.report.markup import Chart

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


def _collection_map(result: Result) -> None:
    if st.toggle("Map where on its face light is collected from", **remembered("collection-map", False)):
        scenario = caps.with_photons(result.scenario, max(result.scenario.trace.photons, _MAP_PHOTONS))
        with st.columns(2, gap="xsmall")[0], st.spinner("Tracing photons"):
            drawn = display.kept(
                ("collection", scenario), lambda: [Chart.of(section.collection(scenario, caps.timed()))]
            )
            display.charts(drawn, "collection")


def show() -> None:
    space = workspace()
    scenario = space.scenario
    editor.sidebar(_SECTIONS)
    display.heading(scenario.name, scenario.description)
    top, (left, right) = st.container(gap="xsmall"), st.columns([4, 3], gap="xsmall")
    # The form comes before the model runs, so that it is there to mend what the model refuses.
    with left, st.container(border=True, height="stretch", key="stack"):
        editor.form("design", _SECTIONS)
    with top:
        if not DESIGN.metrics(scenario):
            needs.met("optics", "A design")
            return
        result = _result()
    if drawn := display.kept((DESIGN.title, result.scenario), lambda: DESIGN.charts(result)):
        with right:
            charting.chart(drawn[0], "chart:section")
        display.charts(drawn[1:], DESIGN.title)
    if needs.met("appearance", "Tracing light") and needs.met("electrical", "Power") and scenario.known.pce is not None:
        st.info(
            "The efficiency is the measured one, so there is no power balance or J-V curve.", icon=":material/info:"
        )
        if scenario.cells:
            st.button("Model the cells instead", on_click=attempt, args=(space.edit, {"known.pce": None}))
    if scenario.cells:
        _collection_map(result)
    display.remarks(result)


if __name__ == "__main__":
    show()
