"""Warnings, their remedies, and the cards below them. Grounds: a known offset, and `techno.studies.ranges` itself."""

import pickle

import numpy as np
import pytest

import techno
from techno.catalogue import format_range
from techno.dashboard import ranging
from techno.dashboard.packing import Packer
from techno.report import wording
from techno.report.gains import undermined
from techno.scenario.remedies import InputWarning
from techno.scenario.warnings import input_warnings
from tests.dashboard.helpers import card, go, markup, opened, small, space, text, warned
from tests.dashboard.test_files import upload

NM = np.arange(350.0, 801.0)
BAND = np.exp(-(((NM - 520) / 25) ** 2))
ABSORPTION = "luminophores.dye.absorption"


def plate(offset):
    return small("lab-plate").replace({ABSORPTION: techno.Spectrum(NM, BAND + offset)})


def remedy(app, label):
    return next(button for button in app.button if button.label == label)


def test_a_warning_is_still_text_and_carries_its_remedy_to_other_processes():
    (line,) = pickle.loads(pickle.dumps(input_warnings(plate(0.04))))
    assert line.startswith(f"{ABSORPTION}: a baseline") and "baseline_nm = [" in line and line.path == ABSORPTION
    assert line.remedies[0].changes[ABSORPTION].values == pytest.approx(BAND, abs=1e-4)


def test_a_baseline_is_warned_of_above_the_cards_and_a_button_subtracts_it():
    app = opened("design", plate(0.04))
    (message,) = warned(app)
    assert message.startswith("Absorption (dye): a baseline") and "_" not in message
    order = [
        node
        for node in app.main
        if node.type == "warning" or (node.type == "html" and "data-metric" in node.proto.body)
    ]
    assert [node.type for node in order] == ["warning", "html"]
    remedy(app, "Subtract the baseline").click().run()
    assert not warned(app)
    assert card(app, "electrical.pce") == pytest.approx(100 * techno.evaluate(plate(0))["electrical.pce"], rel=0.02)


def test_a_gain_that_a_warning_undermines_is_not_green():
    """A weaker dye lets more light through, with the offset or without."""
    for offset, green in ((0.0, True), (0.04, False)):
        app = opened("design", plate(offset))
        space(app).edit({"luminophores.dye.optical_density": 0.2})
        assert ('"t-change t-better"' in markup(app.run())) == green
        assert ('"t-change t-better"' in markup(go(app, "compare"))) == green


def test_a_measured_efficiency_undermines_only_what_rests_on_it():
    before = small("lab-plate", known__pce=0.02)
    results = [techno.evaluate(each) for each in (before.replace({"device.width_m": 1.0}), before)]
    assert undermined("electrical.power_w", *results) and not undermined("appearance.avt", *results)


def test_a_readers_warning_has_a_button_that_sets_its_option():
    data = "nm,absorbance\n" + "\n".join(f"{nm},{value + 0.04:.6f}" for nm, value in zip(NM, BAND, strict=True))
    app = opened("files", small("lab-plate"), files_tab="Spectrum")
    space(app).choices["spectrum:path"] = "luminophores.dye.absorption_tail"
    upload(app.run(), "upload:spectrum", ("dye.csv", data.encode()))
    remedy(app, "Subtract the baseline").click().run()
    assert "A baseline of 0.04 is subtracted" in text(app)


@pytest.mark.parametrize(
    ("line", "worded"),
    [
        ("layers.film: so thin a polymer. Raise trace.photons.", "Layer “film”: so thin a polymer. Raise “Photons”."),
        ('If not, set y_unit = "percent".', "If not, set “Value unit” to percent."),
        (
            "The rating under [light] is odd, e.g. in my_dye.csv.",
            "The rating under “Light” is odd, e.g. in my_dye.csv.",
        ),
    ],
)
def test_keys_become_labels_and_other_text_stays(line, worded):
    assert wording.warning(line, small()) == worded


def test_cards_get_their_ranges_later_and_never_while_a_page_is_drawn():
    scenario, metric = small("silicon-module"), "cost.usd_per_w"
    app = opened("cost", scenario)
    assert any("Working out the ranges" in caption.value for caption in app.caption)
    _, key = app.session_state["ranging"]
    with ranging.held_back():
        worker = ranging.ask(key)
        worker.join(0.5)
        assert ranging.found(key) is None
    ranging.ask(key)
    worker.join(120)
    expected = techno.studies.ranges(scenario, key[1])[metric]
    assert format_range(metric, expected, unit=False) in text(app.run()) and expected.driver_label in text(app)


def test_a_stored_warning_and_a_switch_are_in_the_forms_words():
    line = InputWarning("add baseline_nm = [1, 2].", path="luminophores.dots.absorption", words="subtract it.")
    assert wording.warning(Packer().pack(line), small()) == wording.warning(line, small())
    assert wording.warning("Continue it with extend = true.") == "Continue it with “Extend” on."
