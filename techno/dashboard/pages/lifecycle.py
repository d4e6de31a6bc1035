"""The Life cycle page."""

import streamlit as st

from techno.dashboard import display, editor, headlines, needs
from techno.dashboard.session import pick, workspace
from techno.report.contents import LIFE_CYCLE, life_cycle
from techno.report.markup import Chart
from techno.scenario.lifecycle import CATEGORIES


def show() -> None:
    editor.sidebar(("lifecycle",))
    display.heading("Life cycle", f"A screening assessment of {workspace().scenario.name}, from cradle to grave.")
    if not needs.met("lifecycle", "This page"):
        return
    top = st.container(gap="xsmall")
    editor.drawer("The life cycle's inputs", ("lifecycle",))
    with top:
        result = headlines.show(LIFE_CYCLE)
        needs.met("energy", "Payback, like any figure per kWh,")
    category = pick("Impact category", "category", {key: each.label for key, each in CATEGORIES.items()}, width=300)
    display.charts(map(Chart.of, life_cycle(result, category)), "life-cycle")
    with st.expander("The factors used, with their sources"):
        st.dataframe(result.table("factors"), hide_index=True)
    display.remarks(result)


if __name__ == "__main__":
    show()
