"""What surrounds every page: the navigation, the scenario bar, and the last line of defence against a traceback."""

import logging
from importlib.resources import files

import streamlit as st

from techno.dashboard import caps, charting, display, inputs, ranging, tasks, transfer
from techno.dashboard.jobs import FAULT
from techno.dashboard.session import attempt, bound, built_ins, cookie_script, keeper, pick, turn, workspace
from techno.errors import InputError
from techno.report import markup

PAGES = {
    "design": "Design",
    "compare": "Compare",
    "cost": "Cost and energy",
    "lifecycle": "Life cycle",
    "sensitivity": "Sensitivity",
    "explore": "Explore",
    "files": "Files",
}
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} 32"><rect x="1" y="8" width="26" height="16" rx="3" '
    'fill="#ea6c1b"/><path d="M4 12l6 9 7-10 7 9" fill="none" stroke="#fff" stroke-width="2.2"/>'
    '<rect x="27" y="6" width="4" height="20" rx="1" fill="#3b82c4"/>{word}</svg>'
)
_WORD = '<text x="38" y="24" font-family="sans-serif" font-size="23" font-weight="700" fill="#ea6c1b">techno</text>'
_STYLES = files("techno.dashboard").joinpath("styles.css").read_text("utf-8")


def _open_built_in(name: str) -> None:
    space = workspace()
    there = [number for number, entry in space.entries.items() if entry.scenario == built_ins()[name]]
    if there:
        space.active = there[0]
    else:
        space.add([built_ins()[name]])


def _opener() -> None:
    name = pick("A built-in scenario", "built-in", {name: name for name in built_ins()})
    st.caption(display.plain(built_ins()[name].description))
    st.button("Open it", "open-built-in", on_click=attempt, args=(_open_built_in, name), type="primary")
    transfer.scenario_uploader("bar-upload")


def _manager() -> None:
    space = workspace()
    st.text_input("Name", space.scenario.name, **bound(f"name:{space.active}", space.scenario.name, space.rename))
    inputs.field("description")
    with st.container(horizontal=True):
        st.button("Duplicate", "duplicate", on_click=attempt, args=(space.duplicate,), icon=":material/content_copy:")
        st.button("Close", "close", on_click=attempt, args=(space.close,), disabled=len(space.entries) == 1)
    transfer.download_button("Workbook of all scenarios", "workbook", space.scenarios, "bar")


def _scenario_bar() -> None:
    space = workspace()
    names = space.names
    numbers = {name: number for number, name in names.items()}
    st.selectbox(
        "Scenario", list(numbers), list(names).index(space.active),
        **bound("scenario", names[space.active], lambda name: setattr(space, "active", numbers[name])),
    )  # fmt: skip
    with st.container(horizontal=True, gap="xsmall"):
        with st.popover("Open", width="stretch"):
            _opener()
        with st.popover("Manage", width="stretch"):
            _manager()
        st.button("Undo", "undo", on_click=attempt, args=(space.undo,), disabled=not space.can_undo, width="stretch")


def _precision() -> None:
    space = workspace()
    st.segmented_control(
        "Precision", caps.PRECISIONS, default=space.precision, required=True, width="stretch",
        help=f"Quick traces up to {caps.QUICK_PHOTONS:,} photons. Full traces as many as the scenario asks for, and "
        f"Fine ten times that, up to {caps.PHOTONS:,}.",
        **bound("precision", space.precision, lambda new: setattr(space, "precision", new)),
    )  # fmt: skip


def _messages() -> None:
    space, place = workspace(), st.empty()
    if space.refusal:
        with place.container(key="refusal", horizontal=True, vertical_alignment="center"):
            st.error(display.listed("Nothing was changed", space.refusal), icon=":material/error:")
            st.button("Dismiss", "dismiss", on_click=attempt, args=(lambda: None,))
    kept = st.empty()
    if (store := keeper()) and (store.fault or store.loss):
        with kept.container(horizontal=True, vertical_alignment="center"):
            st.warning(display.plain(f"{store.loss} {store.fault}"), icon=":material/save:")
            if store.loss:
                st.button("Dismiss", "dismiss-loss", on_click=setattr, args=(store, "loss", ""))
    if space.notice:
        st.toast(display.plain(space.notice), duration="long")
        space.notice = ""


def main() -> None:
    st.set_page_config(page_icon=_ICON.format(width=32, word=""), layout="wide", initial_sidebar_state=300)
    st.logo(_ICON.format(width=128, word=_WORD), size="large", icon_image=_ICON.format(width=32, word=""))
    st.html(f"<style>{markup.STYLES}{_STYLES}</style>")
    charting.install()
    st.html(f'<i id="t-key"></i>{cookie_script()}', unsafe_allow_javascript=True)
    # No icons: the browser would fetch each from Google to use it as the tab's.
    guided = [
        st.Page(tasks.page_file(name), title=title, visibility="hidden" if place else "visible")
        for place, (name, title) in enumerate(tasks.PAGES.items())
    ]
    pages = [st.Page(display.page_file(name), title=title) for name, title in PAGES.items()]
    page = st.navigation(guided + pages, position="top")
    st.session_state["alerts"], failure = 0, st.empty()
    try:
        with ranging.held_back(), turn():
            if page.title in PAGES.values():
                with st.sidebar, st.container(gap="xsmall"):
                    _scenario_bar()
                    if page.url_path not in ("sensitivity", "explore"):  # a study has its own photons
                        _precision()
            _messages()
            page.run()
    except InputError as error:
        with failure:
            display.problems(
                "The model cannot run this scenario. Change these inputs, or use Undo.", error, workspace().scenario
            )
    except Exception:
        logging.getLogger(__name__).exception("A page failed")
        failure.error(FAULT, icon=":material/error:")
    # Tells a benchmark or a test which run the browser has drawn.
    st.session_state["runs"] = runs = st.session_state.get("runs", 0) + 1
    st.html(f'<i id="t-drawn" data-run="{runs}"></i>')
