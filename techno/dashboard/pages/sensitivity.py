"""The Sensitivity page. Its ranges are the scenario's own `uncertain` tables, so they are saved with it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from techno import charts
from techno.dashboard import caps, changes, display, editor, grid, needs, studying, units
from techno.dashboard.jobs import Progress
from techno.dashboard.session import attempt, bound, pick, workspace
from techno.report import findings, markup
from techno.scenario import Scenario
from techno.scenario.differences import value_words
from techno.scenario.paths import find
from techno.scenario.table import applies, specs
from techno.scenario.uncertain import Uncertain

_SAMPLES = (16, 32, 64, 128, 256, 512, 1024, 2048)
_NOT_IN_THE_GRID = ("group", "correlated_with", "correlation")


def _choose(paths: list[str]) -> None:
    space = workspace()
    scenario = space.scenario
    ranges = {path: dict(zip(("low", "high"), changes.around(scenario, path), strict=True)) for path in paths}
    space.edit({"uncertain": {path: scenario.uncertain.get(path, ranges[path]) for path in paths}})


def _now(scenario: Scenario, path: str) -> str:
    value = scenario[path]
    return value_words(None if value is None else units.typed(value, find(scenario, path).spec.unit))


def _ranges(scenario: Scenario) -> None:
    numbers, chosen = studying.numbers(scenario), list(scenario.uncertain)
    st.multiselect(
        "Inputs to vary", list(numbers), chosen, numbers.__getitem__,
        help=f"Up to {caps.STUDY_INPUTS}. A new one starts near its own value; give it the range that you believe.",
        placeholder="Type to search", **bound(f"varied:{workspace().active}", chosen, _choose),
    )  # fmt: skip
    if not chosen:
        usual = [p.path for p in editor.featured(scenario) if p.is_number] or list(numbers)[:3]
        st.button("Start with the key inputs", "vary-featured", on_click=attempt, args=(_choose, usual))
        return
    used = [
        name
        for name, spec in specs(Uncertain).items()
        if name in ("distribution", "low", "high")
        or any(applies(spec, each.__dict__) and getattr(each, name) is not None for each in scenario.uncertain.values())
    ]
    now = {path: _now(scenario, path) for path in chosen}
    unit = {path: units.shown(units.of(scenario, path)) for path in chosen}
    facts = {"Input": {path: numbers[path] for path in chosen}, "Unit": unit, "Now": now}
    grid.grid("uncertain", [name for name in used if name not in _NOT_IN_THE_GRID], "Input", facts)
    for path, given in scenario.uncertain.items():
        for other, value in given.partners.items():
            st.caption(display.plain(f"{numbers[path]} has a correlation of {value:+.2f} with {numbers[other]}."))
        own = scenario[path]
        if None not in (own, given.low, given.high) and not given.low <= own <= given.high:
            st.caption(display.plain(f"{numbers[path]} is now {now[path]} {unit[path]}, which is outside its range."))


def _study(scenario: Scenario, settings: Mapping[str, Any], progress: Progress) -> studying.Finding:
    from techno.studies import sobol, tornado

    metric = settings["metric"]
    swings = tornado(scenario, metric, progress=lambda *_: progress(0, 0), checkpoint=progress.checkpoint("tornado"))
    study = sobol(
        scenario, metric, samples=settings["samples"], method="surrogate",
        progress=progress, checkpoint=progress.checkpoint("sobol"),
    )  # fmt: skip
    if not study.indices.empty:  # they are shares, which sampling error can carry past 1
        study = replace(study, indices=study.indices.assign(**study.indices[["s1", "st"]].clip(upper=1)))
    figures = [] if study.indices.empty else [charts.sobol_indices(study)]
    figures += [charts.tornado(swings)] if swings.samples[metric].count() else []
    figures += [charts.histogram(study)] if study.samples[metric].count() else []
    found = studying.Finding.of(study, *figures)
    warnings = tuple(dict.fromkeys((*study.warnings, *swings.warnings)))
    return replace(found, sentence=findings.recommendation(scenario, study, swings, metric), warnings=warnings)


def show() -> None:
    space = workspace()
    scenario = space.scenario
    display.heading("Sensitivity", f"Which input of {scenario.name} to improve first.")
    if not (metrics := studying.metrics(scenario)):
        needs.met("optics", "A study")
        return
    columns = st.columns([2, 1, 1])
    with columns[0]:
        metric = pick("Metric", "sensitivity:metric", metrics)
    with columns[1]:
        hint = "Caps the runs that an emulator is fitted to, and sizes the direct study that takes over if none fits."
        samples = pick("Base samples", "sensitivity:samples", {n: f"{n:,}" for n in _SAMPLES}, 64, hint)
    with columns[2]:
        photons = studying.photons("sensitivity")
    count, job = len(scenario.uncertain), None
    settings = {
        "runs": samples * (count + 2),
        "inputs": count,
        "photons": photons,
        "metric": metric,
        "samples": samples,
    }
    with st.container():
        if count:
            job = studying.run("sensitivity", "Run the study", settings, _study)
        else:
            st.info("Choose at least one input to vary.", icon=":material/info:")
    found = st.container()
    with st.expander("Inputs and their ranges", expanded=True):
        _ranges(scenario)
    if job:
        with found:
            st.html(markup.lead(job.found.sentence))
            display.charts(job.found.charts, "sensitivity")
            studying.footer("sensitivity", job.found)


if __name__ == "__main__":
    show()
