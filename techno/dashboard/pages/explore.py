"""The Explore page."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from techno import charts
from techno.catalogue import describe, format_value, label
from techno.charts.search import AVT
from techno.dashboard import changes, charting, display, needs, studying, units
from techno.dashboard.jobs import Job, Progress
from techno.dashboard.session import pick, remembered, workspace
from techno.model import evaluate
from techno.report import markup
from techno.report.markup import Chart
from techno.scenario import Scenario
from techno.studies.inputs import Number, Range, short_number

_USUAL = ("optical_density", "geometric_gain", "plqy", "thickness_mm")
_EFFORTS = {(16, 8): "Quick look", (32, 15): "Thorough", (60, 40): "Exhaustive"}  # population, generations
_WAYS = {"higher": "Highest", "lower": "Lowest"}
_RELATIONS = {">=": "at least", "<=": "at most"}
_MOST_LIMITS = 5


def _usual(numbers: dict[str, str]) -> list[str]:
    """The design's main freedoms first."""
    return list(dict.fromkeys([*(path for name in _USUAL for path in numbers if path.endswith(name)), *numbers]))


def _ends(scenario: Scenario, path: str, kind: str, names: tuple[str, str] = ("From", "To")) -> tuple[float, float]:
    unit = units.of(scenario, path)
    with st.container(horizontal=True, wrap=False, vertical_alignment="bottom"):
        low, high = (
            studying.number(display.plain(name), f"{kind}:{workspace().active}:{path}:{end}", usual, unit=unit)
            for name, end, usual in zip(names, ("low", "high"), changes.around(scenario, path, 0.75), strict=True)
        )
    return low, high


def _value(scenario: Scenario, path: str, value: float) -> str:
    """As the form takes it, with its unit."""
    unit = units.of(scenario, path)
    return f"{short_number(units.typed(value, unit))} {units.shown(unit)}".rstrip()


def _adopt(kind: str, job: Job, table: pd.DataFrame, usual: int) -> None:
    """Pick a row of the study's table by clicking its marker, or from a list, and make it a scenario."""
    space, paths, metrics = workspace(), list(job.settings["ranges"]), job.settings["metrics"]
    key = f"{kind}:point:{job.id}"
    clicked = charting.chart(job.found.charts[0], f"chart:{key}", selectable=True)
    names = [Number.at(job.scenario, path).spec.label for path in paths]

    def words(point: pd.Series) -> str:
        inputs = [
            f"{name} {_value(job.scenario, path, value)}"
            for name, path, value in zip(names, paths, point, strict=False)
        ]
        outputs = [f"{label(name)} {format_value(name, point[name])}" for name in metrics if pd.notna(point[name])]
        return " · ".join(inputs + outputs)

    options = {row: words(point) for row, point in table.dropna(subset=metrics[:1]).iterrows()}
    if clicked is not None and clicked != space.choices.get(f"{kind}:clicked"):
        space.choices[key] = clicked
    space.choices[f"{kind}:clicked"] = clicked
    with st.container(horizontal=True, vertical_alignment="bottom"):
        row = pick("Click a point, or choose one", key, options, usual)
        studying.adopt_button(kind, job, {path: table.iloc[row, column].item() for column, path in enumerate(paths)})


def _mapped(scenario: Scenario, settings: Mapping[str, Any], progress: Progress) -> studying.Finding:
    from techno.studies import sweep

    shares, metric = np.linspace(0, 1, settings["steps"]), settings["metrics"][0]
    spans = {path: Range.of(Number.at(scenario, path), ends) for path, ends in settings["ranges"].items()}
    axes = {path: np.unique(span.at(shares)) for path, span in spans.items()}
    study = sweep(scenario, settings["metrics"], axes, progress=progress, checkpoint=progress.checkpoint("sweep"))
    noise = evaluate(scenario, metric, progress=lambda *_: progress(1, 1)).stderr.get(metric, 0.0)
    found = studying.Finding.of(study, charts.sweep(study, metric, scenario, stderr=noise))
    if 0 < study.table[metric].max() - study.table[metric].min() < 15 * noise:
        noisy = "Much of this map's pattern may be photon noise. Give each run more photons."
        return replace(found, warnings=(noisy, *found.warnings))
    return found


def _map() -> None:
    scenario = workspace().scenario
    numbers, offered = studying.numbers(scenario), studying.metrics(scenario)
    ranges: dict[str, tuple[float, float]] = {}
    settings_columns = []
    for side, title in (("x", "Across"), ("y", "Up")):
        first, ends, last = st.columns(3)
        with first:
            left = {path: words for path, words in numbers.items() if path not in ranges}
            path = pick(title, f"map:{side}", left, _usual(left)[0])
        with ends:
            ranges[path] = _ends(scenario, path, "map")
        settings_columns.append(last)
    with settings_columns[0]:
        metric = pick("Metric", "map:metric", offered, "cost.usd_per_w")
    with settings_columns[1], st.container(horizontal=True, wrap=False):
        steps = pick("Points", "map:steps", {n: f"{n} × {n}" for n in (5, 9, 15, 25, 41)}, 9)
        photons = studying.photons("map", 100_000)
    metrics = list(dict.fromkeys([metric, *([AVT] if AVT in offered else [])]))

    settings = {"runs": steps**2, "photons": photons, "steps": steps, "ranges": ranges, "metrics": metrics}
    if job := studying.run("map", "Draw the map", settings, _mapped):
        table, shown = job.found.study.table, job.settings["metrics"][0]
        if table[shown].notna().any():
            costs = table[shown] * (1 if describe(shown).better == "lower" else -1)
            _adopt("map", job, table, costs.idxmin())
        else:
            st.html(markup.lead(job.found.sentence))
        studying.footer("map", job.found)


def _aims(offered: Mapping[str, str]) -> dict[str, str]:
    return {name: f"{_WAYS[way]}: {words}" for name, words in offered.items() if (way := describe(name).better)}


def _freedoms(scenario: Scenario, numbers: dict[str, str]) -> list[str]:
    """What a designer chooses. A higher quantum yield is always better, so a search for the best leaves it alone."""
    hosts = [f"layers.{each.layer}.thickness_mm" for each in scenario.luminophores.values()]
    usual = [path for path in _usual(numbers) if path.endswith(_USUAL[:2])]
    return [path for path in dict.fromkeys([*usual, *hosts, *_usual(numbers)]) if path in numbers]


def _searched(scenario: Scenario, kind: str) -> dict[str, tuple[float, float]]:
    """The inputs that a search may choose, with their ranges."""
    numbers = studying.numbers(scenario)
    kept = remembered(f"{kind}:inputs", _freedoms(scenario, numbers)[:2], list(numbers))
    paths = st.multiselect("Inputs to search", list(numbers), format_func=numbers.__getitem__, max_selections=8, **kept)
    ranges = {}
    for number, path in enumerate(paths):
        if number % 2 == 0:
            halves = st.columns(2)
        with halves[number % 2]:
            ranges[path] = _ends(scenario, path, kind, (f"{Number.at(scenario, path).label} from", "To"))
    if not paths:
        st.info("Choose at least one input to search.", icon=":material/info:")
    return ranges


def _limits(scenario: Scenario, kind: str, offered: dict[str, str], usual: list[str]) -> list[str] | None:
    """The constraints, as a study takes them; None while one of them is queried."""
    kept = remembered(f"{kind}:limited", [name for name in usual if name in offered], list(offered))
    names = st.multiselect(
        "Limits to keep", list(offered), format_func=offered.__getitem__, max_selections=_MOST_LIMITS,
        placeholder="None", **kept,
    )  # fmt: skip
    today = display.result_of(scenario, names) if names else dict[str, float]()
    limits, sound = [], True
    for name in names:
        about, now, key = describe(name), today.get(name), f"{kind}:limit:{name}"
        with st.container(horizontal=True, vertical_alignment="bottom"):
            usual_relation = "<=" if about.better == "lower" else ">="
            relation = pick(display.plain(offered[name]), f"{key}:relation", _RELATIONS, usual_relation, width=260)
            with st.container(width=200):
                start = 0.5 if name == AVT else float(f"{now or 0:.2g}")
                limit = studying.number("Limit", key, start, unit=about.unit)
            st.caption("It has no value now." if now is None else f"Now {format_value(name, now)}.", width="content")
        sound &= studying.plausible(name, limit, key, now)
        limits.append(f"{name} {relation} {limit!r}")
    return limits if sound else None


def _search_options(settings: Mapping[str, Any], progress: Progress) -> dict[str, Any]:
    population, generations = settings["effort"]
    options = {"population": population, "generations": generations, "constraints": settings["limits"]}
    return options | {"progress": progress, "checkpoint": progress.checkpoint("search")}


def _search_settings(
    effort: tuple[int, int], photons: int, ranges: Mapping[str, Any], limits: list[str]
) -> dict[str, Any]:
    runs = effort[0] * (effort[1] + 1)
    return {
        "runs": runs,
        "inputs": len(ranges),
        "effort": effort,
        "photons": photons,
        "ranges": ranges,
        "limits": limits,
    }


def _optimised(scenario: Scenario, settings: Mapping[str, Any], progress: Progress) -> studying.Finding:
    from techno.studies import optimise

    aim = {"maximise" if describe(settings["aim"]).better == "higher" else "minimise": settings["aim"]}
    return studying.Finding.of(optimise(scenario, settings["ranges"], **aim, **_search_options(settings, progress)))


def _winner(job: Job) -> None:
    """The design that was found, beside the one that the search began from."""
    study, start = job.found.study, job.scenario
    today = display.result_of(start, list(study.outcome["metric"]))
    rows = [["Inputs"]]
    for row in study.design.itertuples():
        own, found, low, high = (
            _value(start, row.input, each) for each in (start[row.input], row.value, row.low, row.high)
        )
        rows.append([row.label, own, found, f"{low} to {high}"])
    rows.append(["Results"])
    for row in study.outcome.itertuples():
        own = format_value(row.metric, today[row.metric], today.stderr[row.metric]) if row.metric in today else "none"
        found = format_value(row.metric, row.value, row.stderr) if pd.notna(row.value) else "none"
        rows.append([label(row.metric), own, found, "" if not row.constraint else "kept" if row.met else "missed"])
    title = "Best design" if study.feasible else "Closest design"
    table = markup.table(["", "Now", title, "Limits"], rows)
    charting.chart(
        Chart(title, "Its results are from fresh photons, since a search favours lucky ones.", table), "optimum"
    )
    studying.adopt_button("optimum", job, dict(zip(study.design["input"], study.design["value"].tolist(), strict=True)))


def _optimum() -> None:
    scenario = workspace().scenario
    offered = studying.metrics(scenario)
    first, second, third = st.columns([6, 2, 2])
    with first:
        aim = pick("Aim", "optimum:aim", _aims(offered), "cost.usd_per_w")
    with second:
        effort = pick("Search", "optimum:effort", _EFFORTS, (32, 15))
    with third:
        photons = studying.photons("optimum")
    ranges, limits = _searched(scenario, "optimum"), _limits(scenario, "optimum", offered, [AVT] * (aim != AVT))
    if not ranges or limits is None:
        return
    settings = _search_settings(effort, photons, ranges, limits) | {"aim": aim}
    if job := studying.run("optimum", "Find the best design", settings, _optimised):
        st.html(markup.lead(job.found.sentence))
        display.warnings(job.found.warnings, job.scenario)
        _winner(job)
        studying.footer("optimum", replace(job.found, warnings=()))


def _front(scenario: Scenario, settings: Mapping[str, Any], progress: Progress) -> studying.Finding:
    from techno.studies import pareto

    x, y = settings["metrics"]
    lower, higher = ([name for name in (x, y) if describe(name).better == way] for way in ("lower", "higher"))
    study = pareto(scenario, settings["ranges"], minimise=lower, maximise=higher, **_search_options(settings, progress))
    own = evaluate(scenario, (x, y), progress=lambda *_: progress(1, 1))
    return studying.Finding.of(study, *([charts.pareto_front(study, x, y, own)] if len(study.front) else ()))


def _pareto() -> None:
    scenario = workspace().scenario
    aims = _aims(offered := studying.metrics(scenario))
    columns = st.columns([3, 3, 2, 2])
    with columns[0]:
        x = pick("First aim", "pareto:x", aims, AVT)
    with columns[1]:
        y = pick("Second aim", "pareto:y", {name: words for name, words in aims.items() if name != x}, "electrical.pce")
    with columns[2]:
        effort = pick("Search", "pareto:effort", _EFFORTS, (32, 15))
    with columns[3]:
        photons = studying.photons("pareto")
    ranges, limits = _searched(scenario, "pareto"), _limits(scenario, "pareto", offered, [])
    if not ranges or limits is None:
        return
    settings = _search_settings(effort, photons, ranges, limits) | {"metrics": [x, y]}
    if job := studying.run("pareto front", "Find the front", settings, _front):
        st.html(markup.lead(job.found.sentence))
        if len(front := job.found.study.front):
            _adopt("pareto front", job, front, front["balanced"].idxmax())
        studying.footer("pareto front", job.found)


def show() -> None:
    scenario = workspace().scenario
    display.heading("Explore", f"Look for a better design than {scenario.name}, and adopt it.")
    if studying.metrics(scenario):
        display.tabs("explore-tab", {"Map of two inputs": _map, "Best design": _optimum, "Pareto front": _pareto})
    else:
        needs.met("optics", "A study")


if __name__ == "__main__":
    show()
