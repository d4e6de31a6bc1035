"""What the pages with studies share: choosing inputs and metrics, and running with progress and cancel."""

import time
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

import streamlit as st

from techno.catalogue import catalogue, describe, format_value, label
from techno.chain import STEPS, lacks
from techno.dashboard import caps, changes, display, units
from techno.dashboard.finding import Finding as Finding
from techno.dashboard.jobs import Job, Progress
from techno.dashboard.session import attempt, bound, keeper, pick, workspace
from techno.errors import refuse
from techno.files.export import tables_bytes
from techno.report import markup
from techno.report.contents import available
from techno.report.markup import Chart
from techno.scenario import Scenario
from techno.scenario.paths import parameters
from techno.scenario.table import specs
from techno.studies.inputs import input_label

_FIRST_METRICS = (
    "finance.lcoe_usd_per_kwh", "cost.usd_per_w", "electrical.pce", "optics.usable_efficiency", "appearance.avt",
    "factory.cost_usd_per_unit",
)  # fmt: skip
_PHOTONS = (2_000, 20_000, 100_000, 500_000)


@lru_cache(maxsize=16)
def numbers(scenario: Scenario) -> dict[str, str]:
    """Labels of the inputs that a study can vary, by path, with the featured ones first."""
    found = [p for p in parameters(scenario) if p.is_number and p.value is not None]
    found = [p for p in found if not changes.overridden(scenario, p.path)]
    paths = [p.path for p in sorted(found, key=lambda p: not p.spec.featured)] + list(scenario.uncertain)
    labels = {
        path: input_label(scenario, path)
        for path in paths
        if path.split(".")[0] not in ("format", "trace", "uncertain")
    }
    every = list(labels.values())
    return {
        path: f"{words} · {specs(Scenario)[path.split('.')[0]].label.lower()}" if every.count(words) > 1 else words
        for path, words in labels.items()
    }


def _place(name: str) -> tuple[bool, int]:
    return not describe(name).headline, catalogue().index(describe(name))


def metrics(scenario: Scenario) -> dict[str, str]:
    """Labels of the metrics that a scenario gives, by name, with the usual aims first."""
    if all(lacks(scenario, step) for step in STEPS):
        return {}
    result = display.trial(scenario)
    usual = [name for name in available(scenario, _FIRST_METRICS) if name in result or scenario.cells]
    return {name: label(name) for name in [*usual, *sorted([*result, *result.absent], key=_place)]}


def photons(kind: str, usual: int = 20_000) -> int:
    options = {count: f"{count:,}" for count in _PHOTONS}
    hint = "Four times as many halve the noise. Raise this if a result warns of noise or asks for more."
    return pick("Photons a run", f"{kind}:photons", options, usual, hint)


def number(label: str, key: str, default: float, help: str | None = None, unit: str = "") -> float:
    """A remembered number in the model's `unit`, which joins the label. A fraction is typed as a percentage."""
    choices = workspace().choices
    value = float(choices.get(key, default))
    typed = units.typed(value, unit)
    step = 10.0 ** (int(f"{units.typed(default, unit) or 1:e}".split("e")[1]) - 1)
    binding = bound(key, typed, lambda new: choices.update({key: units.stored(new, unit)}))
    st.number_input(units.titled(label, unit), value=typed, step=step, format="%.10g", help=help, **binding)
    return value


def plausible(metric: str, target: float, key: str, now: float | None = None) -> bool:
    """Queries a target that looks like a slip, and is False until that is changed or confirmed."""
    reason = units.absurd(metric, target, now)
    choices, asked = workspace().choices, (metric, target)
    if not reason or choices.get(f"{key}:confirmed") == asked:
        return True
    words = f"Is a target of {format_value(metric, target)} what you mean? {reason}"
    st.warning(display.plain(words), icon=":material/help:")
    st.button(
        "Search for it anyway", f"confirm:{key}", on_click=attempt, args=(choices.update, {f"{key}:confirmed": asked})
    )
    return False


def _launch(job: Job, work: Callable[..., Any]) -> None:
    def run(progress: Progress) -> Any:
        return work(caps.with_photons(job.scenario, job.settings["photons"]), job.settings, progress)

    job.start(run, keeper())


def _start(kind: str, scenario: Scenario, settings: Mapping[str, Any], work: Callable[..., Any]) -> None:
    space = workspace()
    caps.check_study(settings["runs"], settings.get("inputs", 1))
    if any(job.running for job in space.jobs.values()):
        raise refuse("", "A study of yours is running already. Wait for it, or cancel it.")
    space.jobs[kind] = job = Job(scenario, settings)
    _launch(job, work)


@st.fragment(run_every=0.5)
def _progress(job: Job) -> None:
    if not job.running:
        st.rerun()
    words = "Waiting for other visitors' studies to end"
    if job.started_at is not None:
        words = f"{job.done:,} of {job.total:,} runs" if job.total else "Starting"
        if job.total > job.done > job.total / 20:
            words += f", about {(time.monotonic() - job.started_at) * (job.total / job.done - 1):,.0f} s to go"
    if job.resumed:
        words = f"Picked up where the server stopped. {words}"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.progress(min(job.done / (job.total or 1), 1.0), words)
        st.button("Cancel", "cancel", on_click=attempt, args=(job.cancel,))


def run(
    kind: str, verb: str, settings: Mapping[str, Any], work: Callable[..., Any], scenario: Scenario | None = None
) -> Job | None:
    """The button, the progress and any refusal. Gives the last job of this kind if it has found something.

    A Finding's warnings are shown here, and so above whatever the page shows of it.

    `settings` has "runs" and "photons", and all else that the result depends on. `work(scenario, settings, progress)`
    runs on another thread, and must not touch Streamlit. It depends on its arguments alone, since a study that a
    restart has interrupted is taken up here with the scenario and settings that were stored.
    """
    space = workspace()
    scenario = scenario or space.scenario
    job, busy = space.jobs.get(kind), any(each.running for each in space.jobs.values())
    if job and job.interrupted and not busy:
        _launch(job, work)
        busy = True
    with st.container(horizontal=True, vertical_alignment="center"):
        # Not a callback, which would hold the settings from before a number that was typed without Enter.
        if st.button(verb, f"run:{kind}", type="primary", icon=":material/play_arrow:", disabled=busy):
            attempt(_start, kind, scenario, settings, work)
            st.rerun()
        limits = f"The limits here are {caps.STUDY_RUNS:,} runs and {caps.STUDY_S // 60} minutes."
        st.caption(f"At most about {settings['runs']:,} runs of the model. {limits}")
    if busy:
        _progress(next((each for each in space.jobs.values() if each.running), next(iter(space.jobs.values()))))
    if job is None or job.running:
        return None
    if job.cancelled:
        st.info("The study was cancelled.", icon=":material/cancel:")
    elif job.problems:
        st.error(display.listed("The study could not be done", job.problems), icon=":material/error:")
    elif job.found is not None:
        if job.scenario != scenario or job.settings != settings:
            stale = f"What follows is for {job.scenario.name} and the settings as they were. Run it again to update it."
            st.info(display.plain(stale), icon=":material/history:")
        if isinstance(job.found, Finding):
            # Without buttons: a remedy was worked out for one of the study's samples, not for the scenario.
            display.warnings(job.found.warnings, job.scenario, remedies=False)
        return job
    return None


def adopt_button(kind: str, job: Job, values: Mapping[str, float]) -> None:
    """Makes a new scenario of the one that was studied, with these values and its own number of photons."""
    space = workspace()

    def adopt() -> None:
        space.derive(job.scenario, {**values, "name": f"{job.scenario.name[:200]} ({kind})"})
        space.notice = f"You are now editing {space.scenario.name}."

    st.button("Adopt as a new scenario", f"adopt:{kind}", on_click=attempt, args=(adopt,), icon=":material/add:")


def footer(kind: str, finding: Finding) -> None:
    """The study's tables, to take away."""
    study = finding.study
    about = {"summary": finding.sentence, **study.provenance, "warnings": list(finding.warnings)}
    st.download_button(
        "Download the study", lambda: tables_bytes(study.tables, ".xlsx", about), f"{kind}.xlsx",
        key=f"download:{kind}", on_click="ignore", icon=":material/download:",
    )  # fmt: skip


def finished_charts() -> Iterator[Chart]:
    """The charts of the visitor's finished studies, each study under its finding."""
    for kind, job in workspace().jobs.items():
        if isinstance(job.found, Finding) and not job.cancelled:
            body = markup.lead(job.found.sentence) + markup.bullets(job.found.warnings)
            caption = f"With {job.settings['photons']:,} photons a run; scenario hash {job.scenario.digest[:12]}."
            yield Chart(f"{kind.capitalize()}: {job.scenario.name}", caption, body, wide=True)
            yield from job.found.charts
