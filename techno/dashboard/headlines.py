"""The top of a page of results: the warnings, then the headline figures with their errors and ranges."""

from collections.abc import Mapping
from dataclasses import replace
from html import escape
from typing import TYPE_CHECKING

import streamlit as st

from techno import catalogue
from techno.dashboard import alerts, caps, display, ranging
from techno.dashboard.session import attempt, workspace
from techno.errors import InputError
from techno.model import Result
from techno.report import markup
from techno.report.contents import Topic
from techno.scenario import Scenario
from techno.scenario.remedies import InputWarning

if TYPE_CHECKING:
    from techno.studies.ranges import Range

_MOST_CARDS = 6


def _baseline(topic: Topic) -> Result | None:
    space = workspace()
    scenario = space.entries[space.baseline].scenario
    if space.baseline == space.active or not (metrics := topic.metrics(scenario)):
        return None
    try:
        return display.result_of(scenario, metrics)
    except InputError:
        return None  # its own pages say why


def _bears_on(line: str, topic: Topic) -> bool:
    """False only if it is about one input that none of the topic's figures rests on, as a price in a life cycle."""
    if not (isinstance(line, InputWarning) and line.path and line.steps):
        return True
    return any(catalogue.describe(name).step in line.steps for name in topic.headlines)


def _range(name: str, spread: "Range | None") -> str:
    if spread is None or not spread.varies:
        return '<div class="t-range"></div>'
    if catalogue.describe(name).unit == "USD" and spread.value and abs(spread.value) >= 1e6:  # as the card's figure is
        spread = replace(spread, value=spread.value / 1e6, p10=spread.p10 / 1e6, p90=spread.p90 / 1e6)
    ends = escape(catalogue.format_range(name, spread, unit=False))
    driver = f"<div>{escape(spread.driver_label)}</div>" * bool(spread.driver_label)
    hint = f"P10 to P90. It depends most on {spread.driver_label}." if driver else "P10 to P90"
    return f'<div class="t-range" title="{escape(hint)}"><b>{ends}</b>{" (outside)" * spread.outside}{driver}</div>'


@st.fragment(run_every=1.0)
def _await(key: ranging.Key, drawn: list[bool]) -> None:
    """Its first call is part of an edit's redraw, so the work starts with the next: a second after the last edit."""
    if drawn:
        ranging.ask(key)
        if ranging.found(key) is not None:
            st.rerun()
    drawn.append(True)


def _footnote(result: Result, baseline: Result | None, ranges: "Mapping[str, Range] | str | None") -> str:
    words, trace = [], workspace().scenario.trace
    if photons := result.provenance["photons"]:
        words.append(f"± is one standard error from {photons:,} photons.")
        if trace.photons > caps.PHOTONS or trace.max_steps > caps.STEPS:
            words.append(f"The dashboard stops at {caps.PHOTONS:,} photons of {caps.STEPS:,} steps.")
    if baseline is not None:
        words.append(f"Changes are from {baseline.scenario.name}.")
    if ranges is None:
        words.append("Working out the ranges.")
    elif isinstance(ranges, str):
        words.append(f"There are no ranges: {ranges}.")
    elif any(each.varies for each in ranges.values()):
        words.append("Ranges are P10 to P90, with the input that drives each.")
        if any(each.outside for each in ranges.values()):
            words.append(
                "A figure is outside when its inputs are far from the middle of their own ranges. A range's low and "
                "high stay put when you edit the value; move them on the Sensitivity page."
            )
    return " ".join(words)


def show(topic: Topic, scenario: Scenario | None = None) -> Result:
    """Run the model for a topic, and show what a reader needs first."""
    space = workspace()
    scenario = scenario or space.scenario
    if (last := st.session_state.pop("ranging", None)) and last[0] is not scenario:
        ranging.drop(last[1])
    with st.container(gap="xsmall"):
        with st.container(gap=None):
            result, baseline = display.result_of(scenario, topic.metrics(scenario)), _baseline(topic)
            lines = [line for line in result.warnings if _bears_on(line, topic)]
            alerts.warnings([*space.outdated[scenario.name], *lines], scenario)
        names = tuple(name for name in topic.headlines if name in result or name in result.absent)[:_MOST_CARDS]
        key = ranging.key_of(scenario, names) if scenario.uncertain and names else None
        ranges = ranging.found(key) if key else {}
        spreads = ranges if isinstance(ranges, dict) else {}
        below = {name: _range(name, spreads.get(name)) for name in names} if key else None
        st.html(markup.cards(result, names, baseline, below=below))
        with st.container(horizontal=True, vertical_alignment="center", gap="small", key=f"footnote-{topic.title}"):
            st.caption(alerts.plain(_footnote(result, baseline, ranges)))
            if result.provenance["photons"] and space.precision != caps.PRECISIONS[-1]:
                finer = caps.PRECISIONS[caps.PRECISIONS.index(space.precision) + 1]
                st.button(
                    "Refine", f"refine:{topic.title}", "Trace more photons", attempt,
                    (setattr, space, "precision", finer), type="tertiary", icon=":material/target:",
                )  # fmt: skip
            if key and ranges is None:
                st.session_state["ranging"] = scenario, key
                _await(key, [])
    return result
