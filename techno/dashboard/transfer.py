"""Uploads and downloads. A file that an uploaded scenario names is looked for only among the uploads."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Literal

import streamlit as st

from techno.dashboard import caps, studying
from techno.dashboard.session import attempt, workspace
from techno.errors import InputError, Problem, refuse
from techno.files.attachments import uploaded
from techno.files.scenarios import read_scenarios
from techno.files.toml import toml_bytes
from techno.model import Result, evaluate
from techno.report.comparison import silicon_results
from techno.scenario import Scenario

if TYPE_CHECKING:
    from techno.studies import Ranges

Download = Literal["workbook", "toml", "results", "report"]

_MOST_RANGES = 6  # scenarios; each takes seconds
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def check_uploads(files: Mapping[str, bytes]) -> None:
    if len(files) > caps.UPLOAD_FILES:
        raise refuse("", f"{len(files)} files were uploaded; the limit is {caps.UPLOAD_FILES} at once.")
    for name, data in files.items():
        if len(data) > caps.UPLOAD_MB * 2**20:
            raise refuse(name, f"is larger than the dashboard's limit of {caps.UPLOAD_MB} MB")


def scenarios_in(files: Mapping[str, bytes], refused: Collection[str] = ()) -> tuple[list[Scenario], list[str]]:
    """The scenarios of the TOML files, or else of the workbooks. Other files are there for them to name.

    A file that was `refused` before is tried again, but does not hold the others back. Those that fail again are
    given by name after the scenarios.
    """
    check_uploads(files)
    problems: dict[str, tuple[Problem, ...]] = {}
    for ending in (".toml", ".xlsx"):
        found: list[Scenario] = []
        for name in (name for name in reversed(list(files)) if name.lower().endswith(ending)):
            try:
                found[:0] = read_scenarios(files[name], name, uploaded(files))
            except InputError as error:
                problems[name] = error.problems
        if any(name not in refused for name in problems):
            break
        if found:
            return found, list(problems)
    if problems:
        raise InputError(_in_file(name, problem) for name in problems for problem in problems[name])
    raise refuse(", ".join(files), "no .toml or .xlsx scenario is among these; upload one along with them")


def _in_file(name: str, problem: Problem) -> Problem:
    return problem if problem.place.startswith(name) else Problem(name, str(problem))


def _open_uploads(place: str, key: str) -> None:
    space, listed = workspace(), st.session_state[key] or ()
    seen: set[tuple[str, int]] = st.session_state.get(f"{place}:seen", set())
    files = {file.name: file.getvalue() for file in listed}  # the later of two with one name counts
    st.session_state[f"{place}:seen"] = now = {(name, hash(data)) for name, data in files.items()}
    if files:
        found, left_out = scenarios_in(files, [name for name, _ in now & seen])
        space.add(found)
        space.notice = f"Opened {', '.join(list(space.names.values())[-len(found) :])}."
        space.notice += f" Left out {', '.join(left_out)}, which could not be read." * bool(left_out)
        # An empty uploader takes this one's place.
        st.session_state.update({place: st.session_state.get(place, 0) + 1, f"{place}:seen": set()})


def scenario_uploader(place: str) -> None:
    """Files stay listed after a refusal, so that a missing one or a corrected copy can be added."""
    key = f"{place}:{st.session_state.get(place, 0)}"
    st.file_uploader(
        "A workbook or a TOML file, with any spectra or weather that it names",
        accept_multiple_files=True,
        key=key,
        max_upload_size=caps.UPLOAD_MB,
        help=f"Up to {caps.UPLOAD_FILES} files of {caps.UPLOAD_MB} MB.",
        on_change=attempt,
        args=(_open_uploads, place, key),
    )


def _results(scenarios: Sequence[Scenario], precision: str) -> list[Result]:
    """Never the preview, so that a file's numbers are those of `techno run`."""
    precision = "Full" if precision == "Quick" else precision
    clock = caps.timed()
    return [evaluate(caps.at_precision(scenario, precision), progress=clock) for scenario in scenarios]


def _ranges(results: Sequence[Result]) -> "dict[str, Ranges]":
    """Of the first few scenarios, as time allows. The workbook is worth having without them."""
    from techno.studies import ranges

    found, clock = {}, caps.timed()
    for scenario in (result.scenario for result in results[:_MOST_RANGES] if result.scenario.uncertain):
        with suppress(InputError):
            found[scenario.name] = ranges(scenario, progress=clock)
    return found


def maker(kind: Download, scenarios: Sequence[Scenario]) -> Callable[[], bytes]:
    """Makes a download when it is asked for, on a thread that has no session."""
    precision, outdated, choices = workspace().precision, workspace().outdated, workspace().choices
    studies = list(studying.finished_charts()) if kind == "report" else []

    def make() -> bytes:
        from techno.files.workbook import results_bytes, workbook_bytes
        from techno.report.analysis import analyse
        from techno.report.document import report_html

        if kind == "toml":
            return toml_bytes(scenarios[0])
        if kind == "workbook":
            return workbook_bytes(scenarios)
        if kind == "results":
            results = _results(scenarios, precision)
            return results_bytes(results, outdated, _ranges(results))
        results, silicon = _results(scenarios, precision), silicon_results(scenarios)
        analysis = analyse(results, silicon, progress=caps.timed())
        title, question = (choices.get(f"report:{key}", "") for key in ("title", "question"))
        return report_html(results, silicon, studies, outdated, analysis=analysis, title=title, question=question)

    return make


def download_button(
    label: str, kind: Download, scenarios: Sequence[Scenario], place: str, primary: bool = False
) -> None:
    stem = re.sub(r"[^\w-]+", "-", scenarios[0].name)[:60].strip("-") if len(scenarios) == 1 else "comparison"
    ending, mime = {
        "workbook": (".xlsx", _XLSX),
        "toml": (".toml", "application/toml"),
        "results": ("-results.xlsx", _XLSX),
        "report": ("-report.html", "text/html"),
    }[kind]
    st.download_button(
        label, maker(kind, scenarios), (stem or "scenario") + ending, mime, f"download:{place}:{kind}",
        on_click="ignore", type="primary" if primary else "secondary", icon=":material/download:",
        disabled=not scenarios,
    )  # fmt: skip
