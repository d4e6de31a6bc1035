"""The path to a business case."""

from typing import Any

import streamlit as st

from techno.catalogue import describe, format_value, label
from techno.dashboard import caps, display, studying, transfer, uploads
from techno.dashboard.session import built_ins
from techno.dashboard.tasks import business, form, luminophore
from techno.dashboard.tasks.form import Form
from techno.errors import InputError, refuse
from techno.report.contents import available
from techno.scenario import Scenario

_FORM = Form("business")
_STAGE_FIELDS = ("equipment_usd", "cycle_h", "rate_per_h", "good_fraction", "workers")
_TERMS = ("finance.discount_rate", "finance.electricity_usd_per_kwh", "finance.bos_usd_per_m2")


def _from_workbook(name: str, data: bytes) -> dict[str, Scenario]:
    found = uploads.once("business-workbook", None, lambda: transfer.scenarios_in({name: data})[0])
    if not (lines := {each.name: each for each in found if each.factory}):
        raise refuse(name, "has no scenario with a factory. Start from the workbook that this page offers")
    answers, digests = _FORM.answers, [each.digest for each in lines.values()]
    if answers.get("workbook") != digests:  # it has just been uploaded, and so is the one that is meant
        answers["workbook"] = digests
        if answers.get("design") not in lines:
            answers["design"] = next(iter(lines))
    # The open scenarios stay on offer, since another path may hand one on.
    return lines | form.designs([], lambda each: each.factory and each.name not in lines)


def _design() -> Scenario | None:
    place, shipped = st.container(), [built_ins()[name] for name in ("laminated-window", "window")]
    upload = uploads.file("Or upload your own prices and line, as a scenario workbook", "business-workbook")
    if not upload:
        _FORM.answers.pop("workbook", None)
    try:
        offered = _from_workbook(*upload) if upload else form.designs(shipped, lambda each: each.factory)
    except InputError as error:
        display.problems("This workbook cannot be used", error)
        return None
    with place:
        design = offered[_FORM.choice("design", "Start from", {name: name for name in offered}, next(iter(offered)))]
        st.caption(display.plain(design.description[:400]))
    transfer.download_button("Get this one as a workbook to fill in", "workbook", [design], "business")
    return design


def _prices(design: Scenario, names: list[str]) -> dict[str, Any]:
    typed: dict[str, Any] = {}
    for name in names:
        typed |= _FORM.input(design, f"factory.materials.{name}.price_usd", name)
    return typed


def _typed(design: Scenario) -> dict[str, Any]:
    assert design.factory is not None
    names, typed = business.purchases(design), dict[str, Any]()
    with form.row():
        for name in luminophore.unpriced(design):
            measure = luminophore.price_measure(vars(design.luminophores[name]))
            unit = luminophore.PRICE_UNITS[measure]
            if (
                price := _FORM.number(
                    f"{design.name}:{name}:{measure}", name, unit, None, (0, 1e12), None, "no price yet"
                )
            ) is not None:
                typed |= luminophore.buying(design, name, measure, price)
        typed |= _prices(design, names[: business.LARGEST])
        typed |= _FORM.input(design, "factory.units_per_year", "Units made")
    if rest := names[business.LARGEST :]:
        with st.expander(f"Smaller purchases ({len(rest)})"), form.row():
            typed |= _prices(design, rest)
    with st.expander("The line, stage by stage"):
        for name, stage in design.factory.stages.items():
            st.markdown(f"**{display.plain(name)}**")
            with form.row():
                for field in (field for field in _STAGE_FIELDS if getattr(stage, field) is not None):
                    typed |= _FORM.input(design, f"factory.stages.{name}.{field}")
    if design.finance:
        with st.expander("The owner's terms"), form.row():
            for path in _TERMS:
                typed |= _FORM.input(design, path)
    return typed


def _ask() -> None:
    with form.step(1, "The product and its line"):
        design = _design()
    if design is None:
        return
    with form.step(2, "Your prices", "The largest costs come first. Change those that you know better."):
        typed = _typed(design)
    with form.step(3, "The target"):
        aims = {name: label(name) for name in available(design, business.AIMS)}
        metric = _FORM.choice("metric", "Set it for", aims, next(iter(aims)))
        with form.row():
            target = _FORM.number(
                f"target:{metric}", "Target", describe(metric).unit, None, (-float("inf"), float("inf"))
            )
            today = st.empty()
        with st.expander("Ranges and precision"), form.row():
            hint = "For the largest prices, where the scenario states no range of its own. The default is an estimate."
            spread = _FORM.number("spread", "Prices may vary by ±", "fraction", business.PRICE_SPREAD, (0, 1), hint)
            photons = studying.photons("business")
        case = business.case_of(design, typed, spread)
        now = display.result_of(caps.with_photons(case, photons), [metric]).get(metric)
        today.caption(
            "It has no value today." if now is None else f"Today it is about {format_value(metric, now)}.",
            width="content",
        )
    if not form.complete({"the target": target}) or not studying.plausible(metric, target, "business:target", now):
        return
    settings = {
        "runs": business.runs(case),
        "inputs": len(case.uncertain),
        "photons": photons,
        "metric": metric,
        "target": target,
    }
    if job := studying.run("business", "Get the answer", settings, business.work, case):
        found = form.show(job)
        with form.row():
            form.board_page("business", found)
            form.onward(
                "Open the roadmap's design", "design", lambda: form.handed_on(job, "roadmap", found["more"]["reached"])
            )
            form.optimise_onward(lambda: form.handed_on(job, "business case"), job.settings["metric"])
        form.details("business", found)


def show() -> None:
    with form.page("business", "From prices and a production line to what must be true to reach a target."):
        _ask()


if __name__ == "__main__":
    show()
