"""The widgets of the guided paths. Each keeps its answer with the visitor's work, in the model's own unit."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from html import escape
from typing import Any

import streamlit as st

from techno.dashboard import charting, display, tasks, units
from techno.dashboard.jobs import Job
from techno.dashboard.session import attempt, bound, workspace
from techno.dashboard.tasks.answer import Answer, cards
from techno.errors import refuse
from techno.report import markup, wording
from techno.report.markup import Chart
from techno.scenario import Scenario
from techno.scenario.paths import find

WIDTH_PX = 1000
OPTIMISING = {"explore-tab": "Best design"}  # the choice that opens that tab
_FIELD_PX = 220
_SCROLL = "<script>setTimeout(() => document.getElementById('t-answer')?.scrollIntoView(), 300)</script>"


@dataclass(frozen=True)
class Form:
    """The answers under one name."""

    name: str

    @property
    def answers(self) -> dict[str, Any]:
        return workspace().answers(self.name)

    def _bound(self, key: str, value: Any, stored: Callable[[Any], Any] = lambda new: new) -> dict[str, Any]:
        return bound(f"{self.name}:{key}", value, lambda new: self.answers.update({key: stored(new)}))

    def number(
        self,
        key: str,
        label: str,
        unit: str = "",
        default: float | None = None,
        limits: tuple[float, float] = (0.0, math.inf),
        help: str | None = None,
        placeholder: str | None = None,
    ) -> Any:
        """A float, or None while it is empty and has no default. A fraction is typed as a percentage."""
        value = self.answers.get(key)
        value = default if value is None else value

        def stored(new: float | None) -> float | None:
            least, most = (units.typed(end, unit) for end in limits)
            if new is not None and not least <= new <= most:
                allowed = f"{least:,.10g} or more" if most == math.inf else f"{least:,.10g} to {most:,.10g}"
                raise refuse(label, f"found {new:,.10g}; allowed: {allowed} {units.shown(unit)}".rstrip())
            return None if new is None else units.stored(new, unit)

        typed = None if value is None else units.typed(value, unit)
        step = 10.0 ** (math.floor(math.log10(abs(typed or 1))) - 1)
        st.number_input(
            display.plain(units.titled(label, unit)), value=None, step=step,
            format="%.10g", help=help and display.plain(help), placeholder=placeholder, width=_FIELD_PX,
            **self._bound(key, typed, stored),
        )  # fmt: skip
        return value

    def input(self, scenario: Scenario, path: str, label: str = "") -> dict[str, Any]:
        """An input of a scenario, with its field's range and help. Gives the change that was typed, if any."""
        found = find(scenario, path)
        # What was typed gives way when the scenario's own value changes, as with a new workbook.
        spec, key = found.spec, f"{scenario.name}:{path}:{found.value}"
        limits = (-math.inf if spec.ge is None else spec.ge, math.inf if spec.le is None else spec.le)
        value = self.number(key, label or spec.label, units.of(scenario, path), found.value, limits, spec.description)
        return {} if value == found.value else {path: value}

    def choice(
        self, key: str, label: str, options: Mapping[str, str], default: str | None = None, help: str | None = None
    ) -> Any:
        """One click chooses. Gives a key of `options`, or None while there is no choice and no default."""
        value = self.answers.get(key)
        value = value if value in options else default
        st.pills(
            label, list(options), format_func=lambda each: display.plain(options[each]), required=value is not None,
            help=help and display.plain(help), **self._bound(key, value),
        )  # fmt: skip
        return value

    def text(self, key: str, label: str, placeholder: str) -> str:
        value: str = self.answers.get(key, "")
        st.text_input(label, placeholder=placeholder, max_chars=200, width=2 * _FIELD_PX, **self._bound(key, value))
        return value


def row() -> Any:
    """Fields side by side, which wrap on a narrow screen."""
    return st.container(horizontal=True, vertical_alignment="bottom")


@contextmanager
def page(name: str, line: str) -> Iterator[None]:
    with st.container(horizontal_alignment="center"), st.container(width=WIDTH_PX):
        st.page_link(tasks.page_file("start"), label="All tasks", icon=":material/arrow_back:")
        display.heading(tasks.PAGES[name], line)
        yield


@contextmanager
def step(number: int, title: str, line: str = "") -> Iterator[None]:
    with st.container(border=True):
        st.html(
            f'<h3 style="margin:0;padding:0">{number}. {escape(title)}</h3><div class="t-caption">{escape(line)}</div>'
        )
        yield


def complete(needed: Mapping[str, object]) -> bool:
    """Whether all of these are given. If not, it names those that are not."""
    if missing := [words for words, value in needed.items() if value is None]:
        st.info(f"Still needed: {', '.join(missing)}.", icon=":material/edit:")
    return not missing


def show(job: Job) -> Answer:
    """A finished path's answer, with its warnings above its figures."""
    found: Answer = job.found
    # A new answer lies below the questions, where it could be missed.
    is_new, st.session_state["answer"] = st.session_state.get("answer") != job.id, job.id
    heading = '<h3 id="t-answer" style="margin:0;padding:0;scroll-margin-top:9rem">The answer</h3>'
    st.html(heading + _SCROLL * is_new, unsafe_allow_javascript=True)
    verdict, *lines = (wording.warning(line, found["scenario"]) for line in found["lines"])
    st.html(markup.lead(verdict))
    display.warnings(found["warnings"], found["scenario"])
    st.html(cards(found["figures"]))
    st.caption(
        "Each figure is for the inputs as given. Its range runs from the 10th to the 90th percentile as the uncertain "
        f"inputs vary, which Assumptions lists. Each run traced {job.settings['photons']:,} photons."
    )
    st.html(markup.bullets(lines))
    return found


def details(name: str, found: Answer) -> None:
    for number, table in enumerate(found["tables"]):
        headings, *rows = table["rows"]
        charting.chart(Chart(table["title"], table["caption"], markup.table(headings, rows)), f"{name}-table-{number}")
    display.charts(found["charts"], name)
    with st.expander("Assumptions"):
        st.html(markup.bullets(wording.warning(line, found["scenario"]) for line in found["notes"]))


def download(label: str, key: str, file_name: str, make: Callable[[], bytes], primary: bool = False) -> None:
    st.download_button(
        label, make, file_name, key=f"download:{key}", on_click="ignore", icon=":material/download:",
        type="primary" if primary else "secondary",
    )  # fmt: skip


def board_page(name: str, found: Answer) -> None:
    download("Page for a board", f"{name}-board", f"{name}-board.html", lambda: found["more"]["board"], primary=True)


def handed_on(job: Job, suffix: str = "", changes: Mapping[str, Any] | None = None) -> Scenario:
    """The answer's design, with its own photons and not the study's, and a name that says where it is from."""
    scenario: Scenario = job.found["scenario"]
    name = f"{scenario.name[:100]} ({suffix})" if suffix else scenario.name
    return scenario.replace({**(changes or {}), "trace": job.scenario.trace, "name": name})


def _open(scenario: Scenario, choices: Mapping[str, Any], answers: Mapping[str, str]) -> None:
    space = workspace()
    there = [
        number for number, entry in space.entries.items() if entry.scenario.replace({"name": scenario.name}) == scenario
    ]
    if there:
        space.active = there[0]
    else:
        space.add([scenario])
    space.choices |= choices
    for task, key in answers.items():
        space.answers(task)[key] = space.scenario.name


def onward(label: str, to: str, scenario: Callable[[], Scenario], choices: Mapping[str, Any] | None = None) -> None:
    """A button that opens a scenario and goes to another page or path with it."""
    if st.button(label, f"onward:{to}", icon=":material/arrow_forward:"):
        attempt(lambda: _open(scenario(), choices or {}, {to: "design"} if to in tasks.PAGES else {}))
        if workspace().refusal:
            st.rerun()
        st.switch_page((tasks if to in tasks.PAGES else display).page_file(to))


def optimise_onward(scenario: Callable[[], Scenario], aim: str) -> None:
    onward("Optimise the design", "explore", scenario, OPTIMISING | {"optimum:aim": aim})


def designs(built_in: Sequence[Scenario], suits: Callable[[Scenario], object]) -> dict[str, Scenario]:
    """By name, some built-in scenarios and the visitor's own that suit a path. An open one takes a built-in's place."""
    return {each.name: each for each in (*built_in, *workspace().scenarios) if suits(each)}
