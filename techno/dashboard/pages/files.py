"""The Files page."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from techno.charts import light, money
from techno.dashboard import caps, charting, coating_upload, display, project, switching, transfer, uploads
from techno.dashboard.keeping import Keeper
from techno.dashboard.session import attempt, keeper, pick, remembered, workspace
from techno.dashboard.tasks import offer
from techno.energy.facades import describe_weather
from techno.errors import InputError
from techno.files.attachments import uploaded
from techno.scenario.paths import parameters
from techno.spectra.spectrum import Spectrum
from techno.studies.inputs import input_label

_DOWNLOADS: dict[transfer.Download, tuple[str, str]] = {
    "workbook": (
        "Scenario workbook",
        "Every input, with units and help. Edit it in a spreadsheet and upload it again.",
    ),
    "results": ("Results workbook", "Metrics and tables, with live cost and cash-flow formulas."),
    "report": ("HTML report", "One page for a board, then the charts and your finished studies. It needs no network."),
    "toml": ("Scenario as TOML", "The scenario being edited, as text for the command line and version control."),
}


def _open_project(key: str) -> None:
    space, given = workspace(), st.session_state[key]
    if given is not None:
        space.open(project.read_project(given.getvalue(), given.name))
        space.notice = f"Opened {given.name} in place of your work. Undo brings that back."
        st.session_state["projects"] = st.session_state.get("projects", 0) + 1  # an empty uploader takes its place


def _project_uploader() -> None:
    key = f"upload:project:{st.session_state.get('projects', 0)}"
    label = f"A {project.ENDING} file. It takes the place of your present work, which Undo brings back."
    st.file_uploader(label, key=key, max_upload_size=caps.VISITOR_MB, on_change=attempt, args=(_open_project, key))


def _delete(store: Keeper) -> None:
    store.delete()
    for key in [key for key in st.session_state if str(key).startswith(("read:", "upload:"))]:
        del st.session_state[key]
    store.space.notice = "Your work is deleted."


def _your_work() -> None:
    space, store = workspace(), keeper()
    size = (
        f" They take {max(store.size_bytes / 2**20, 0.1):.1f} of {caps.VISITOR_MB} MB."
        if store and store.size_bytes
        else ""
    )
    st.caption(
        f"Your scenarios, uploads and studies are kept on the server for this browser, until {caps.KEPT_DAYS} days "
        f"after your last visit.{size} A project file holds them all, to keep or to pass on."
    )
    with st.container(horizontal=True, gap="xsmall"):
        st.download_button(
            "Save the project", partial(project.project_bytes, space), f"project{project.ENDING}", "application/zip",
            "download:project", on_click="ignore", type="primary", icon=":material/download:",
        )  # fmt: skip
        if store:
            with st.popover("Delete my work", icon=":material/delete:"):
                st.caption("Every scenario, upload and study goes, from the server too. This cannot be undone.")
                st.button("Delete it all", "delete", on_click=attempt, args=(_delete, store), type="primary")


def _downloads() -> None:
    space = workspace()
    every = len(space.entries) > 1 and st.toggle(f"All {len(space.entries)} scenarios", **remembered("every", True))
    chosen = space.scenarios if every else [space.scenario]
    # A download cannot show a message, so a trial finds out beforehand which scenarios run.
    names = {result.scenario.name for result in display.results_of(chosen, display.trial)}
    ran = [scenario for scenario in chosen if scenario.name in names]
    held = {"workbook": chosen, "results": ran, "report": ran, "toml": [space.scenario]}
    columns = st.columns(len(_DOWNLOADS), gap="xsmall")
    for column, (kind, (title, words)) in zip(columns, _DOWNLOADS.items(), strict=True):
        with column.container(border=True, height="stretch"):
            transfer.download_button(title, kind, held[kind], "files")
            st.caption(words)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("Results in files are traced at Full precision or better.")
        with st.popover("The report's title and question", type="tertiary"):
            for key, label, most in (("report:title", "Title", 100), ("report:question", "Question", 300)):
                st.text_input(label, max_chars=most, placeholder="Made from the scenarios", **remembered(key, ""))


def _use(changes: dict[str, Any], name: str) -> None:
    space = workspace()
    space.edit(changes)
    space.notice = f"{space.scenario.name} now uses {name}."


def _spectrum() -> None:
    scenario = workspace().scenario
    fields = {p.path: p.spec for p in parameters(scenario) if p.spec.kind == "spectrum"}
    order = sorted(fields, key=lambda path: not path.startswith("luminophores."))
    path = pick("What it is", "spectrum:path", {path: input_label(scenario, path) for path in order}, width=420)
    if offer.is_new(path):
        offer.new_luminophore(path.split(".")[1])
        return
    quantity = fields[path].quantity
    assert quantity is not None
    label = "A spectrometer's export: text, CSV, JCAMP-DX or a workbook"
    if reading := uploads.spectrum(label, "spectrum", quantity, fields[path].label):
        used = (_use, switching.following(scenario, path, reading.spectrum), workspace().uploads["spectrum"].name)
        st.button("Use this spectrum", "use:spectrum", on_click=attempt, args=used, type="primary")


def _weather() -> None:
    if not (file := uploads.file("An EPW, TMY2, TMY3, NSRDB or PVGIS file", "weather")):
        return
    name, data = file
    hint = "Added to the file's times. Leave it empty unless a warning says that they are off."
    shift_h = st.number_input(
        "Time shift, h", -24.0, 24.0, None, 0.5, help=hint, width=200, **remembered("weather:shift", None)
    )
    request = {"file": name} | ({} if shift_h is None else {"time_shift_h": shift_h})
    weather = uploads.once("weather", shift_h, lambda: uploaded({name: data}).dataset(request, "weather"))
    display.warnings(weather.warnings)
    charting.chart(money.weather(weather, describe_weather(weather)), "chart:weather")
    changes = {"site.method": "hourly", "site.weather": weather}
    st.button("Use this weather", "use:weather", on_click=attempt, args=(_use, changes, name), type="primary")


def _factors() -> None:
    if file := uploads.file("A CSV file or a workbook with the columns item, category, value and per", "factors"):
        name, data = file
        factors = uploads.once("factors", None, lambda: uploaded({name: data}).dataset({"file": name}, "factors"))
        st.dataframe({column: list(values) for column, values in factors.columns.items()}, hide_index=True)
        changes = {"lifecycle.factors": factors}
        st.button("Use these factors", "use:factors", on_click=attempt, args=(_use, changes, name), type="primary")


def _pane() -> None:
    if not (file := uploads.file("An LBNL Optics text file of one pane", "pane")):
        return
    name, data = file
    pane = uploads.once("pane", None, lambda: uploaded({name: data}).dataset({"file": name}, "glazing"))
    display.warnings(pane.warnings)
    nm, measured = pane.numbers("wavelength_nm"), [column for column in pane.columns if column != "wavelength_nm"]
    curves = {column.replace("_", " ").capitalize(): Spectrum(nm, pane.numbers(column)) for column in measured}
    charting.chart(light.curves(curves, f"What was read from {name}", "Head on.", "Share of the light"), "chart:pane")
    solids = {key: key for key, layer in workspace().scenario.layers.items() if not layer.is_gas}
    layer = pick("The layer that it replaces", "pane:layer", solids or {"pane": "pane"})
    flipped = st.toggle("Flipped, so that its back faces the sun", **remembered("pane:flipped", False))
    changes = {f"layers.{layer}": {"optics_file": pane, "flipped": flipped}}
    st.button("Use this pane", "use:pane", on_click=attempt, args=(_use, changes, name), type="primary")


def show() -> None:
    display.heading("Files", "Take your work away, or bring your own scenarios and measurements.")
    st.subheader("Your work", anchor=False)
    _your_work()
    st.subheader("Download", anchor=False)
    _downloads()
    st.subheader("Upload", anchor=False)
    views: dict[str, Callable[[], None]] = {
        "Scenarios": partial(transfer.scenario_uploader, "files-upload"),
        "Project": _project_uploader,
        "Spectrum": _spectrum,
        "Pane": _pane,
        "Coating": coating_upload.show,
        "Weather": _weather,
        "Life-cycle factors": _factors,
    }
    try:
        display.tabs("files-tab", views)
    except InputError as error:
        display.problems("This file cannot be read. Nothing was changed.", error)


if __name__ == "__main__":
    show()
