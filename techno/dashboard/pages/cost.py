"""The Cost and energy page."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from techno import charts
from techno.catalogue import describe
from techno.dashboard import caps, display, editor, grid, headlines, needs, studying, units
from techno.dashboard.jobs import Progress
from techno.dashboard.session import attempt, pick, workspace
from techno.files.silicon import shared_with_silicon
from techno.model import Result
from techno.report import findings, markup
from techno.report.comparison import silicon_for
from techno.report.contents import BUILDING, COST, ENERGY, FINANCE, Topic, available
from techno.report.verdict import verdict
from techno.scenario import Scenario

_STAGE_COLUMNS = (
    "equipment_usd", "batch_units", "cycle_h", "rate_per_h", "good_fraction", "workers", "power_kw", "kwh_per_batch",
    "floor_m2", "feeds",
)  # fmt: skip
_FORMS = {
    COST.title: ("The factory's inputs", ("factory", "known")),
    ENERGY.title: ("The site's inputs", ("site",)),
    FINANCE.title: ("The owner's costs and terms", ("finance",)),
    BUILDING.title: ("The room's inputs", ("building",)),
}
_COMPASS = {"south": 180, "east": 90, "west": 270, "north": 0}


def _topic(topic: Topic) -> Result:
    top = st.container(gap="xsmall")
    editor.drawer(*_FORMS[topic.title])  # before the model runs, so that it is there to mend what the model refuses
    with top:
        result = headlines.show(topic)
        if topic is COST and "costs" in result.tables:
            st.html(markup.lead(findings.cost_driver(result)))
        if topic is BUILDING and (said := verdict(result)):
            st.html(markup.lead(said))
    display.topic_charts(topic, result)
    return result


def _table(result: Result, name: str, title: str) -> None:
    if name in result.tables:
        group = st.expander(title, key=f"table:{name}", on_change="rerun")
        if group.open:
            group.dataframe(result.table(name), hide_index=True)


def _factory() -> None:
    if needs.met("cost", "Cost"):
        result = _topic(COST)
        needs.met("factory", "A breakdown of the cost")
        _table(result, "costs", "Every CapEx and OpEx item")
        _table(result, "stages", "Stations and their load")
        display.remarks(result)


def _prices() -> None:
    if not needs.met("factory", "Editing prices"):
        return
    factory, figures = workspace().scenario.factory, st.container(gap="xsmall")
    assert factory is not None
    st.caption("Double-click a cell to edit it. Rows are added and removed among the inputs at the foot.")
    if factory.materials:
        st.subheader("Materials", anchor=False)
        per = {name: units.price_per(row) for name, row in factory.materials.items()}
        grid.grid("factory.materials", ("price_usd", "amount", "used_fraction", "stage"), "Item", {"Price is per": per})
    if factory.stages:
        st.subheader("Stages", anchor=False)
        grid.grid("factory.stages", _STAGE_COLUMNS, "Stage")
    if factory.staff:
        st.subheader("Staff", anchor=False)
        grid.grid("factory.staff", ("count", "salary_usd"), "Role")
    editor.drawer(*_FORMS[COST.title])
    with figures:
        headlines.show(COST)


def _offer_weather(subject: str) -> None:
    st.info(f"{subject} needs a weather year.", icon=":material/info:")
    st.button("Follow the weather hour by hour", on_click=attempt, args=(workspace().edit, {"site.method": "hourly"}))


def _energy() -> None:
    if not needs.met("energy", "Yield"):
        return
    space, result = workspace(), _topic(ENERGY)
    site = space.scenario.site
    assert site is not None
    if site.facades:
        st.subheader("Facades", anchor=False)
        grid.grid("site.facades", ("tilt_deg", "azimuth_deg", "units", "shading"), "Facade")
    elif site.method == "hourly":
        walls = {"site.facades": {name: {"azimuth_deg": azimuth} for name, azimuth in _COMPASS.items()}}
        hint = "Results for one unit are then the mean over all four."
        st.button("Put it on all four facades", "four-facades", hint, attempt, (space.edit, walls))
    else:
        _offer_weather("Monthly yield")
    _table(result, "facades", "Yield by facade")
    display.remarks(result)


def _cash_flow() -> None:
    if needs.met("finance", "The cash flow"):
        result = _topic(FINANCE)
        _table(result, "cash_flow", "The owner's cash flow, year by year")
        _table(result, "maker_cash_flow", "The maker's cash flow, year by year")
        display.remarks(result)


def _building() -> None:
    if not needs.met("verdict", "The verdict on a glazing"):
        return
    if not available(workspace().scenario, BUILDING.headlines):
        _offer_weather("The room")
        editor.drawer(*_FORMS[BUILDING.title])
        return
    result = _topic(BUILDING)
    _table(result, "room_facades", "Loads and savings by facade")
    display.remarks(result)


def _target(scenario: Scenario, metric: str, path: str) -> float | Scenario:
    space, targets = workspace(), {"number": "A number"}
    # A tariff or a tilt would move silicon's result too, so that silicon on today's terms is no fair target.
    modules = () if shared_with_silicon(path) else silicon_for([scenario]).values()
    rivals = {f"scenario:{each.name}": each for each in (*modules, *space.scenarios)}
    rivals = {key: each for key, each in rivals.items() if each is not scenario and available(each, [metric])}
    targets = {key: f"That of {each.name}" for key, each in rivals.items()} | targets
    hint = "Silicon PV is offered for a scenario with a site, unless the input would change silicon's result too."
    chosen = pick("Target", "break-even:target", targets, help=hint)
    if chosen in rivals:
        return rivals[chosen]
    grid_price = scenario.finance.electricity_usd_per_kwh if scenario.finance and "lcoe" in metric else None
    usual = grid_price or {"fraction": 0.1, "USD": 0.0, "years": 10.0}.get(describe(metric).unit, 1.0)
    return studying.number("Target", f"break-even:number:{metric}", usual, unit=describe(metric).unit)


def _search(scenario: Scenario, settings: Mapping[str, Any], progress: Progress) -> studying.Finding:
    from techno.studies import breakeven

    target = settings["target"]
    goal = caps.with_photons(target, settings["photons"]) if isinstance(target, Scenario) else target
    study = breakeven(
        scenario,
        settings["metric"],
        settings["path"],
        goal,
        progress=progress,
        checkpoint=progress.checkpoint("search"),
    )
    return studying.Finding.of(study, *[charts.breakeven(study, scenario)] * bool(len(study.curve)))


def _break_even() -> None:
    space = workspace()
    scenario = space.scenario
    if not (metrics := studying.metrics(scenario)):
        needs.met("cost", "Break-even")
        return
    st.caption("The value of one input at which a metric meets a target, with all else as it is.")
    numbers = studying.numbers(scenario)
    columns = st.columns([4, 3, 3, 2])
    with columns[0]:
        usual = next((path for path in numbers if path.endswith("cells.price_usd")), None)
        path = pick("Input", "break-even:input", numbers, usual)
    with columns[1]:
        metric = pick("Metric", "break-even:metric", metrics)
    with columns[2]:
        target = _target(scenario, metric, path)
    with columns[3]:
        photons = studying.photons("break-even")

    if not isinstance(target, Scenario):
        now = display.result_of(scenario, [metric]).get(metric)
        if not studying.plausible(metric, target, "break-even", now):
            return
    settings = {"runs": 40, "photons": photons, "path": path, "metric": metric, "target": target}
    if job := studying.run("break-even", "Find the break-even", settings, _search):
        st.html(markup.lead(job.found.sentence))
        display.charts(job.found.charts, "break-even")
        if job.found.study.value is not None:
            studying.adopt_button("break-even", job, {job.settings["path"]: job.found.study.value})
        studying.footer("break-even", job.found)


def show() -> None:
    editor.sidebar(("factory", "site", "finance", "known"))
    display.heading("Cost and energy", f"What {workspace().scenario.name} costs to make, and what it gives its owner.")
    views = {
        "Factory": _factory,
        "Prices and stages": _prices,
        "Energy": _energy,
        "Cash flow": _cash_flow,
        "Building": _building,
        "Break-even": _break_even,
    }
    display.tabs("cost-tab", views)


if __name__ == "__main__":
    show()
