"""The Compare page."""

import streamlit as st

from techno import known
from techno.dashboard import alerts, display, transfer
from techno.dashboard.session import attempt, bound, built_ins, remembered, workspace
from techno.report import comparison
from techno.scenario import Scenario


def _chosen() -> list[Scenario]:
    """The baseline first. What is remembered is what was left out, so that a new scenario joins by itself."""
    space = workspace()
    numbers = {name: number for number, name in space.names.items()}
    others = [name for name, number in numbers.items() if number != space.baseline]
    left_out: set[int] = space.choices.get("left-out", set())
    shown = [name for name in others if numbers[name] not in left_out]

    def choose(names: list[str]) -> None:
        space.choices["left-out"] = {numbers[name] for name in others if name not in names}

    def add(name: str | None) -> None:
        if name:
            space.add([built_ins()[name]], activate=False)

    first, second, third = st.columns([3, 5, 3])
    first.selectbox(
        "Baseline", list(numbers), list(space.names).index(space.baseline),
        **bound("baseline", space.names[space.baseline], lambda name: setattr(space, "baseline", numbers[name])),
    )  # fmt: skip
    second.multiselect("Compared with", others, shown, placeholder="Nothing yet", **bound("compared", shown, choose))
    third.selectbox("Add a built-in", list(built_ins()), None, placeholder="Choose", **bound("compare-add", None, add))
    return [space.entries[number].scenario for number in (space.baseline, *(numbers[name] for name in shown))]


def show() -> None:
    space = workspace()
    display.heading("Compare", "Scenarios side by side, against a baseline.")
    scenarios = _chosen()
    modules = comparison.silicon_for(scenarios)
    with (bar := st.container(horizontal=True, vertical_alignment="center")):
        hint = "An ordinary module on each scenario's own weather, orientation and owner's terms. It needs a site."
        beside = st.toggle("Silicon reference", help=hint, disabled=not modules, **remembered("silicon", True))
        everything = st.toggle("All metrics", **remembered("all-metrics", False))
        st.space("stretch")
    with st.container(gap="xsmall"):
        if len(space.entries) == 1:
            st.info("Edit this design on any page and it appears here beside the original. Or add a built-in above.")
            st.button("Duplicate it to edit", on_click=attempt, args=(space.duplicate,))
        results = list(display.results_of(scenarios))
        ran = [scenario for scenario in scenarios if scenario.name in {result.scenario.name for result in results}]
        silicon = comparison.silicon_results(ran, display.result_of) if beside else {}
        among = known.outdated_among(ran, space.outdated)
        alerts.warnings_of(
            {each: [*among[each.name], *result.warnings] for each, result in zip(ran, results, strict=True)}
        )
    if results:
        with bar:
            transfer.download_button("Workbook", "results", ran, "compare")
            transfer.download_button("Report", "report", ran, "compare")
        display.charts(comparison.charts(results, silicon, everything), "compare")


if __name__ == "__main__":
    show()
