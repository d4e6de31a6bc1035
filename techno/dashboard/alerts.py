"""Warnings and refusals, in the form's words. Users' text passes through `plain`."""

import re
from collections.abc import Mapping, Sequence
from functools import partial

import streamlit as st

from techno.dashboard.session import attempt, workspace
from techno.errors import InputError
from techno.report import wording
from techno.scenario import Scenario
from techno.scenario.remedies import InputWarning, Remedy

_MOST_LINES = 12
_IN_VIEW = 3  # warnings; more would push the results off the screen


def plain(text: object) -> str:
    """Text for a label or an alert, which Streamlit reads as Markdown.

    Links, emoji and arrows are found after escapes are undone, so an invisible joiner breaks those up. Harmless
    punctuation is left alone, since a screen reader gets a label with its backslashes.
    """
    joined = re.sub(r"(?i)(:(?=\S)|@|www(?=\.)|[-<>~](?=[-=>]))", "\\1\u2060", " ".join(str(text).split()))
    return re.sub(r"([\\`*_\[\]<>$~#&|]|^[-+=]|(?<=\d)[.)](?= ))", r"\\\1", joined)


def listed(heading: str, lines: Sequence[str]) -> str:
    """Markdown for an alert."""
    more = [f"and {len(lines) - _MOST_LINES:,} more"] * (len(lines) > _MOST_LINES)
    return "\n\n".join([f"**{heading}**", "\n".join(f"- {plain(line)}" for line in [*lines[:_MOST_LINES], *more])])


def problems(heading: str, error: InputError, scenario: Scenario | None = None) -> None:
    lines = [wording.problem(problem, scenario) for problem in error.problems]
    st.error(listed(heading, lines), icon=":material/error:")


def _apply(remedy: Remedy, name: str) -> None:
    space = workspace()
    space.active = next((number for number, each in space.names.items() if each == name), space.active)
    space.edit(remedy.changes or {})
    space.notice = f"Done, in {space.scenario.name}. Undo takes it back."


def _line(line: str, scenario: Scenario | None, uploaded: Mapping[str, str], prefix: str) -> None:
    space = workspace()
    # The scenario of a result has the dashboard's photons, so it is known by its name.
    is_open = scenario is not None and scenario.name in space.names.values()
    number = st.session_state["alerts"] = st.session_state.get("alerts", 0) + 1
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key=f"warning-{number}"):
        st.warning(plain(prefix + wording.warning(line, scenario)), icon=":material/warning:")
        if not isinstance(line, InputWarning):
            return
        for place, remedy in enumerate(line.remedies):
            if remedy.options and line.path in uploaded:
                action = partial(space.set_options, uploaded[line.path], remedy.options)
            elif remedy.changes and scenario and is_open and not uploaded:
                action = partial(_apply, remedy, scenario.name)
            else:
                continue
            st.button(plain(remedy.label), f"remedy:{number}:{place}", on_click=attempt, args=(action,))


def _kind(line: str) -> object:
    """Equal for warnings that differ only in their figures."""
    if isinstance(line, InputWarning) and line.path and line.remedies:
        return line.path, line.remedies[0].label
    return line


def _urgency(line: str) -> int:
    """One that puts every result in doubt comes first."""
    return 1 if not isinstance(line, InputWarning) else 0 if line.steps is None else 2


def _box(rows: Sequence[tuple[str, Scenario | None, str]], uploaded: Mapping[str, str]) -> None:
    """Always takes its place, so that what follows is not drawn afresh when a warning comes or goes."""
    ordered = sorted(rows, key=lambda row: _urgency(row[0]))
    shown = _IN_VIEW if len(ordered) <= _IN_VIEW else _IN_VIEW - 1
    if not rows:
        st.empty()
        return
    with st.container(gap="xxsmall"):
        for line, scenario, prefix in ordered[:shown]:
            _line(line, scenario, uploaded, prefix)
        if rest := ordered[shown:]:
            with st.expander(f"{len(rest)} more warnings", icon=":material/warning:"):
                for line, scenario, prefix in rest:
                    _line(line, scenario, uploaded, prefix)


def warnings(
    lines: Sequence[str],
    scenario: Scenario | None = None,
    uploaded: Mapping[str, str] | None = None,
    remedies: bool = True,
) -> None:
    """Put them above the results. Remedies change the scenario if it is an open one.

    With `uploaded`, the keys of uploads by the path of the input that each fills, they change how those are read. A
    reader's own warnings have the path "".
    """
    distinct = {_kind(line): line for line in lines}.values()
    _box([(line if remedies else wording.warning(line, scenario), scenario, "") for line in distinct], uploaded or {})


def warnings_of(several: Mapping[Scenario, Sequence[str]]) -> None:
    """Of several scenarios. One that they share, or give of the same input, stands once, under the last of them."""
    alike: dict[object, list[tuple[str, Scenario]]] = {}
    for scenario, lines in several.items():
        for line in dict.fromkeys(lines):
            alike.setdefault(_kind(line), []).append((line, scenario))
    rows = []
    for *others, (line, scenario) in alike.values():
        also = f" (and likewise {', '.join(each.name for _, each in others)})" * bool(others)
        rows.append((line, scenario, f"{scenario.name}{also}. " * (len(several) > 1)))
    _box(rows, {})
