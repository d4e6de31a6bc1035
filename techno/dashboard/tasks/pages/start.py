"""The start page."""

import streamlit as st

from techno.dashboard import display, tasks
from techno.dashboard.session import workspace
from techno.dashboard.tasks import form

_TASKS = {
    "dye": (
        "I have a new dye or dot", ":material/science:",
        "Its spectra, its quantum yield and any plates that you have measured.",
        "Its efficiency at window size and a chosen transparency, and figures for a paper.",
    ),
    "business": (
        "I need a business case", ":material/factory:",
        "Prices and a production line, typed or in a workbook, and a target.",
        "What must be true to reach the target, and one page for a board.",
    ),
    "glazing": (
        "Should I specify this glazing?", ":material/apartment:",
        "A town, a facade and the glazing that you would otherwise specify.",
        "U-value, solar heat gain, light, and the net yearly energy and money beside ordinary glazing.",
    ),
}  # fmt: skip
_SHORT_CUTS = {
    "design": ("Edit a design", ":material/layers:"),
    "explore": ("Find the best design within limits", ":material/target:"),
    "files": ("Open a project or a workbook", ":material/folder_open:"),
}


def _state(name: str) -> str:
    space = workspace()
    if job := space.jobs.get(name):
        if job.running or job.interrupted:
            return "Your answer is being worked out."
        if job.found is not None:
            return "Your answer is ready."
    begun = space.answers(name) or any(key.startswith(f"{name}-") for key in space.uploads)
    return "You have started this one." if begun else ""


def show() -> None:
    with st.container(horizontal_alignment="center"), st.container(width=form.WIDTH_PX):
        line = "techno models luminescent solar concentrators: how well one works, what it costs, and how sure that is."
        display.heading("What do you want to find out?", line)
        for column, (name, (title, icon, bring, get)) in zip(st.columns(len(_TASKS)), _TASKS.items(), strict=True):
            with column.container(border=True, height="stretch"):
                if st.button(title, f"task:{name}", type="primary", icon=icon, width="stretch"):
                    st.switch_page(tasks.page_file(name))
                st.markdown(f"**You bring**  \n{bring}\n\n**You get**  \n{get}")
                if state := _state(name):
                    st.caption(state)
        st.caption("Or go straight to the model:")
        with st.container(horizontal=True):
            for name, (title, icon) in _SHORT_CUTS.items():
                if st.button(title, f"go:{name}", type="tertiary", icon=icon):
                    workspace().choices.update(form.OPTIMISING if name == "explore" else {})
                    st.switch_page(display.page_file(name))


if __name__ == "__main__":
    show()
