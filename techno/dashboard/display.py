"""Puts text, charts and results on a page. Users' text passes through `plain` or techno.report.markup."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import streamlit as st
from plotly.graph_objects import Figure

from techno.cache import Cache
from techno.dashboard import caps, charting
from techno.dashboard.alerts import listed as listed
from techno.dashboard.alerts import plain as plain
from techno.dashboard.alerts import problems as problems
from techno.dashboard.alerts import warnings as warnings
from techno.dashboard.session import workspace
from techno.errors import InputError
from techno.model import Result, evaluate
from techno.report import markup, wording
from techno.report.contents import Topic
from techno.report.markup import Chart
from techno.scenario import Scenario

# These hold what follows from a scenario's content alone, so visitors can share them and learn nothing.
_results: Cache[Result] = Cache(64)
_charts: Cache[tuple[Chart, ...]] = Cache(96)


def page_file(name: str) -> Path:
    return Path(__file__).parent / "pages" / f"{name}.py"


def heading(title: str, line: str) -> None:
    st.header(plain(title), anchor=False)
    if line:
        st.caption(plain(line[:400]))


def result_of(scenario: Scenario, metrics: Sequence[str] | None = None) -> Result:
    """At the visitor's precision, with errors. A bar shows if it takes long, and a new edit interrupts it."""
    traced = caps.at_precision(scenario, workspace().precision)
    place, due = st.empty(), [time.monotonic() + 0.7]

    def report(done: int, total: int) -> None:
        if time.monotonic() > due[0]:
            due[0] = time.monotonic() + 0.2
            place.progress(min(done / total, 1.0), "Tracing photons")

    def make() -> Result:
        with place, st.spinner("Working. The very first run compiles the tracer, which can take a minute."):
            result = evaluate(traced, metrics, progress=caps.timed(report))
            _ = result.stderr
        return result

    try:
        return _results.get((traced, None if metrics is None else tuple(metrics)), make, lambda: report(0, 1))
    finally:
        place.empty()


def trial(scenario: Scenario) -> Result:
    """A run with next to no photons, to learn whether a scenario runs and which metrics it has."""
    tiny = caps.with_photons(scenario, 2)
    return _results.get(("trial", tiny), lambda: evaluate(tiny, progress=caps.timed()))


def results_of(scenarios: Iterable[Scenario], run: Callable[[Scenario], Result] = result_of) -> Iterator[Result]:
    """Full results of those scenarios that the model can run; for each of the others, a message."""
    for scenario in scenarios:
        try:
            yield run(scenario)
        except InputError as error:
            problems(f"{plain(scenario.name)} is left out of the results", error, scenario)


def charts(several: Iterable[Chart], key: str) -> None:
    """Two to a row. A wide chart, or one without a partner, has a row to itself."""
    rows: list[list[Chart]] = []
    for each in several:
        if rows and len(rows[-1]) == 1 and not (each.wide or rows[-1][0].wide):
            rows[-1].append(each)
        else:
            rows.append([each])
    for number, row in enumerate(rows):
        for side, (column, each) in enumerate(zip(st.columns(len(row), gap="xsmall"), row, strict=True)):
            with column:
                charting.chart(each, f"chart:{key}:{number}:{side}")


def kept(key: tuple[str, Scenario], make: Callable[[], Iterable[Chart | Figure]]) -> tuple[Chart, ...]:
    """Charts that follow from a name and a scenario alone, and so are made once."""
    return _charts.get(key, lambda: tuple(map(Chart.of, make())))


def topic_charts(topic: Topic, result: Result) -> None:
    charts(kept((topic.title, result.scenario), lambda: topic.charts(result)), topic.title)


def tabs(key: str, views: Mapping[str, Callable[[], None]]) -> None:
    """Only the open tab is run, and it is still open after a change of page."""
    choices = workspace().choices
    # The default must not change while the tabs are shown, or they would be drawn afresh.
    if key not in st.session_state or f"{key}:default" not in st.session_state:
        st.session_state[f"{key}:default"] = choices.get(key)
    default = st.session_state[f"{key}:default"]
    made = st.tabs(list(views), default=default if default in views else None, key=key, on_change="rerun")
    for tab, (name, view) in zip(made, views.items(), strict=True):
        if tab.open:
            if name != choices.get(key, next(iter(views))):  # looking at a page is no work to store
                choices[key] = name
            with tab:
                view()


def remarks(result: Result) -> None:
    if result.notes:
        with st.expander("Assumptions"):
            st.html(markup.bullets(wording.warning(line, result.scenario) for line in result.notes))
