"""Measurements that a visitor uploads. Each is kept with their work, under a key, with the options for reading it."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np
import streamlit as st

from techno.charts import light
from techno.dashboard import caps, charting, display, inputs, transfer
from techno.dashboard.session import attempt, pick, workspace
from techno.dashboard.workspace import Upload
from techno.errors import InputError
from techno.files.spectra import Options, Reading, read, series_names, summarise
from techno.report import markup
from techno.scenario.fields import Quantity
from techno.scenario.table import specs

T = TypeVar("T")


def _forget(key: str) -> None:
    """The file, and what was chosen for it."""
    space = workspace()
    space.uploads.pop(key, None)
    for setting in ("options", "series", "shift"):
        space.choices.pop(f"{key}:{setting}", None)


def _keep(key: str) -> None:
    given = st.session_state[f"upload:{key}"]
    files = {} if given is None else {given.name: given.getvalue()}
    transfer.check_uploads(files)
    _forget(key)
    if given is not None:
        workspace().uploads[key] = Upload(given.name, files[given.name])


def file(label: str, key: str, help: str | None = None) -> Upload | None:
    """One upload, which outlives its widget: it is still there after a change of page or a reload."""
    widget = f"upload:{key}"
    shown = st.file_uploader(
        label, key=widget, help=help, max_upload_size=caps.UPLOAD_MB, on_change=attempt, args=(_keep, key)
    )
    kept = workspace().uploads.get(key)
    if kept and shown is None:
        with st.container(horizontal=True, vertical_alignment="center", gap="small"):
            st.caption(f"Using {display.plain(kept.name)}", width="content")
            st.button("Remove", f"forget:{key}", on_click=attempt, args=(_forget, key), type="tertiary")
    return kept


def once(key: str, how: object, make: Callable[[], T]) -> T:
    """What is read from an upload in some way. Reading a large file again for every click would be slow."""
    upload = workspace().uploads[key]
    source, known = st.session_state.get(f"read:{key}", (None, {}))
    if source is not upload or len(known) > 4:
        known = {}
    st.session_state[f"read:{key}"] = upload, known
    if repr(how) not in known:
        known[repr(how)] = make()
    found: T = known[repr(how)]
    return found


def set_options(key: str, changes: Mapping[str, Any]) -> None:
    """Change how a spectrum is read. None takes an option out."""
    workspace().set_options(key, changes)


def _set_option(key: str, name: str, value: Any) -> None:
    set_options(key, {name: value})


def _options(key: str) -> dict[str, Any]:
    options = dict(workspace().choices.get(f"{key}:options", {}))
    with st.expander("Units, baseline and range"):
        columns = st.columns(3)
        for number, (name, spec) in enumerate((n, s) for n, s in specs(Options).items() if n != "series"):
            with columns[number % 3]:
                value = options.get(name, spec.default)
                inputs.widget(spec, value, f"option:{key}:{name}", partial(_set_option, key, name))
    return options


def _preview(reading: Reading, key: str, name: str, axis_title: str) -> None:
    metrics = summarise(reading).metrics
    low, high, peak = (metrics[f"spectrum.{each}_nm"] for each in ("min", "max", "peak"))
    curves = {"As the model takes it": reading.spectrum}
    if not np.array_equal(reading.measured.values, reading.spectrum.values):
        curves["As measured"] = reading.measured
    caption = f"From {low:.5g} to {high:.5g} nm, with its peak at {peak:.5g} nm."
    charting.chart(light.curves(curves, f"What was read from {name}", caption, axis_title), f"chart:read:{key}")
    st.html(markup.bullets(reading.assumptions))


def spectrum(label: str, key: str, quantity: Quantity, axis_title: str = "", preview: bool = True) -> Reading | None:
    """An uploaded spectrum with its options and warnings. A file that cannot be read gets its message here."""
    if not (upload := file(label, key)):
        return None
    (name, data), options = upload, _options(key)
    try:
        names = once(key, quantity, lambda: series_names(data, name, quantity))
    except InputError:
        names = ()  # reading says why, and may succeed with the options
    if len(names) > 1:
        options["series"] = pick("Series", f"{key}:series", {str(n): words for n, words in enumerate(names, 1)})
    try:
        reading = once(key, (quantity, options), lambda: read(data, name, quantity, options))
    except InputError as error:
        display.problems("This file cannot be read. Nothing was changed.", error)
        return None
    display.warnings(summarise(reading).warnings, uploaded={"": key})
    if preview:
        _preview(reading, key, name, axis_title or quantity.replace("_", " ").capitalize())
    return reading
