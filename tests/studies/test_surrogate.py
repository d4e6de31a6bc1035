import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import techno
from techno import InputError, studies
from techno.cli import main
from techno.studies.checks import Checks
from techno.studies.inputs import distributions
from techno.studies.joint import Joint
from techno.studies.lighter import Design
from techno.studies.runner import Runs
from techno.studies.surrogate import emulate
from techno.studies.surrogate_figures import Emulated
from tests.stacks import CASES
from tests.studies.models import (
    DENSITY,
    EQE,
    JSC,
    OFFSET,
    PCE,
    PLQY,
    SUN,
    F,
    G,
    H,
    X,
    Y,
    Z,
    abstract,
    plate,
    product,
    span,
    substitute,
)

UNIT = dict.fromkeys((X, Y, Z), span(0, 1))
BUILT_IN = sorted(path.stem for path in (Path(__file__).parents[2] / "scenarios").glob("*.toml"))


def fast(metrics=F, inputs=UNIT, **options):
    return studies.sobol(abstract(), metrics, inputs=inputs, method="surrogate", threads=1, **options)


def check(study, known, within):
    """Each figure is near its true value, which is within three of its standard errors."""
    for name, value in known.items():
        error = abs(study.metrics[f"sobol.{name}"] - value)
        assert error <= min(within, 3 * study.stderr[f"sobol.{name}"] + 1e-9), name


def test_ishigami(monkeypatch):
    """Closed form for a = 7, b = 0.1."""
    calls = substitute(monkeypatch, lambda x, y, z: math.sin(x) * (1 + 0.1 * z**4) + 7 * math.sin(y) ** 2)
    v1, v2, v13 = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * math.pi**8 * 8 / 225
    study = fast(inputs=dict.fromkeys((X, Y, Z), span(-math.pi, math.pi)), second_order=True)
    known = {f"s1.{X}": v1, f"s1.{Y}": v2, f"s1.{Z}": 0, f"st.{X}": v1 + v13, f"st.{Y}": v2, f"st.{Z}": v13}
    known |= {f"s2.{X}:{Z}": v13, f"s2.{X}:{Y}": 0, f"s2.{Y}:{Z}": 0}
    check(study, {name: part / (v1 + v2 + v13) for name, part in known.items()} | {"mean": 3.5}, 0.01)
    assert len(calls) <= 256
    assert study.converged


def test_the_g_function_of_eight_inputs_needs_more_runs_and_gets_them():
    """Closed form. Its kinks make it hard for polynomials."""
    weights = np.array([0, 0.5, 1, 4.5, 9, 99, 99, 99])
    layers = {name: {"thickness_mm": OFFSET, "refractive_index": 1.5} for name in "abcdefgh"}
    scenario = techno.Scenario.from_dict({"device": {"width_m": 1, "height_m": 1}, "layers": layers})
    with Checks(scenario) as checks:
        joint = Joint(distributions(checks, scenario, {f"layers.{name}.thickness_mm": span(0, 1) for name in layers}))

    def run(rows, errors=()):
        values = ((abs(4 * (rows - OFFSET) - 2) + weights) / (1 + weights)).prod(axis=1, keepdims=True)
        return Runs(rows, values, 0 * values)

    design = Design.plain(scenario, joint, [F], 1)
    surrogate = emulate(SimpleNamespace(run=run, job=design.job, optical=[], done=0), design, 1280)
    assert not surrogate.metrics[F].reason
    assert surrogate.metrics[F].runs > 256
    parts = 1 / 3 / (1 + weights) ** 2
    whole = np.prod(1 + parts)
    known = np.column_stack([parts, parts * whole / (1 + parts)]) / (whole - 1)
    found = np.array(Emulated(surrogate, joint, 1).indices(F, joint.factors(True), False)[0])
    assert (abs(found[..., 0] - known) <= np.minimum(found[..., 1], 0.02)).all()


def test_a_step_falls_back_alone_and_says_why(monkeypatch):
    """Invariant: the step gets the direct method's own numbers. Closed form for the sum beside it."""
    substitute(monkeypatch, lambda x, y, z: ((x > 0.37) + 0.1 * y, x + 2 * y))
    study, direct = fast([F, G], samples=64), studies.sobol(abstract(), F, inputs=UNIT, samples=64)
    assert study.emulators["method"].tolist() == ["direct", "surrogate"]
    assert any(f"direct method was used for {F}: it jumps by 1" in line for line in study.warnings)
    assert {name: study.metrics[name] for name in direct.metrics} == direct.metrics
    check(study, {f"{G}.st.{X}": 0.2, f"{G}.st.{Y}": 0.8}, 0.002)
    assert len(study.samples) == study.provenance["runs"]


def test_a_smooth_ripple_is_not_called_a_jump(monkeypatch):
    """Invariant: a change that vanishes as two runs draw together is no jump."""
    substitute(monkeypatch, lambda x, y, z: math.sin(60 * x))
    (reason,) = fast(samples=16).emulators["reason"]
    assert "still misses" in reason
    assert "jumps" not in reason


def test_metrics_that_are_absent_often_rarely_or_always(monkeypatch):
    """Closed form: G is absent, and so misses its target, in 1% of the samples."""
    substitute(monkeypatch, lambda x, y, z: (x if y < 0.7 else math.nan, x if y < 0.99 else math.nan, math.nan))
    study = fast([F, G, H], samples=16, targets=f"{G} <= 2")
    assert study.emulators["method"].tolist() == ["direct", "surrogate", "surrogate"]
    assert "it has no value in" in study.emulators["reason"][0]
    assert any("fills those gaps" in line for line in study.warnings)
    assert study.spread["metric"].tolist() == [F, G]
    check(study, {"chance": 0.99}, 0.008)


def test_one_set_of_runs_gives_percentiles_and_chances_of_several_metrics(monkeypatch):
    """Closed forms for a uniform variable, the square of another, and a constant."""
    calls = substitute(monkeypatch, lambda x, y, z: (x, y**2, 5.0))
    study = fast([F, G, H], targets=[f"{F} <= 0.3", f"{G} >= 0.25"])
    check(study, {"p10": 0.1, "p90": 0.9, f"{G}.p50": 0.25, f"{G}.p90": 0.81, f"{H}.p10": 5, "chance": 0.15}, 0.003)
    assert study.chances["chance"].tolist() == pytest.approx([0.3, 0.5, 0.15], abs=0.003)
    assert any(f"{H} does not change" in line for line in study.warnings)
    assert len(calls) == 128


def test_groups_and_correlated_inputs(monkeypatch):
    """Closed form: with a correlation of 0.6, x + y has a variance of 3.2, and 2z has 4."""
    substitute(monkeypatch, lambda x, y, z: x + y + 2 * z)
    normal = {"distribution": "normal", "sd": 1}
    study = fast(inputs={X: normal | {"correlated_with": [Y], "correlation": [0.6]}, Y: normal, Z: normal})
    check(study, {f"st.{X} & {Y}": 3.2 / 7.2, f"s1.{Z}": 4 / 7.2, "p90": 1.28155 * math.sqrt(7.2)}, 0.03)
    grouped = fast(inputs={X: normal | {"group": "g"}, Y: normal, Z: normal | {"group": "g"}})
    check(grouped, {"st.g": 5 / 6}, 0.005)


def test_a_product_through_the_real_model_and_its_checkpoint(tmp_path):
    """Closed form for the product of two uniform inputs. Invariant: a resumed study runs nothing, and agrees."""
    first, again = (studies.sobol(product(), JSC, method="surrogate", checkpoint=tmp_path / "runs") for _ in range(2))
    check(first, {f"s1.{EQE}": 0.3, f"st.{EQE}": 0.325, f"st.{SUN}": 0.7}, 0.003)
    assert again.provenance["runs_resumed"] == again.provenance["runs"] == 128
    assert (again.metrics, again.stderr) == (first.metrics, first.stderr)


def test_either_method_goes_on_with_the_others_checkpoint(tmp_path):
    """Invariant: the direct method's numbers do not depend on the checkpoint. Released ones have its columns."""
    asked = {"inputs": {PLQY: (0.6, 0.95)}, "samples": 4, "threads": 1}
    direct = studies.sobol(plate(300), PCE, checkpoint=tmp_path / "direct", **asked)
    shared, own = (
        studies.sobol(plate(300), PCE, method="surrogate", checkpoint=tmp_path / name, **asked)
        for name in ("direct", "surrogate")
    )
    assert "trace.seed" not in shared.samples and own.samples["trace.seed"].is_unique
    assert studies.sobol(plate(300), PCE, checkpoint=tmp_path / "surrogate", **asked).metrics == direct.metrics


def test_intervals_cover_what_other_photons_give():
    """Invariant: studies that differ only in their photons agree within their errors, which shrink with more."""
    inputs = {PLQY: (0.6, 0.95), DENSITY: (0.5, 1.5), EQE: (0.6, 0.9)}
    one, other, bright = (
        studies.sobol(plate(photons).replace({"trace.seed": seed}), PCE, inputs=inputs, method="surrogate", threads=1)
        for photons, seed in ((1000, 1), (1000, 2), (8000, 3))
    )
    for name in (f"sobol.st.{PLQY}", f"sobol.st.{EQE}", "sobol.p50"):
        assert abs(one.metrics[name] - other.metrics[name]) < 3 * math.hypot(one.stderr[name], other.stderr[name])
        assert bright.stderr[name] < 0.6 * one.stderr[name]


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_scenarios_agree_with_their_direct_studies(name):
    """Independent code: SALib's estimates from runs of the model, within their own intervals."""
    scenario = techno.load(name).replace({"trace.photons": 320})
    if not scenario.uncertain:
        pytest.skip("no uncertain inputs")
    metric = "cost.usd_per_w" if scenario.factory else PCE
    inputs = [path for path in scenario.uncertain if not path.startswith("coatings.")]  # a new filter takes long
    study, direct = (
        studies.sobol(scenario, metric, inputs=inputs, samples=samples, method=method, threads=1)
        for method, samples in (("surrogate", 256), ("direct", 16))
    )
    assert study.emulators["method"].tolist() == ["surrogate"], study.emulators["reason"][0]
    assert len(study.indices) == len(direct.indices) > 0
    for key, error in direct.stderr.items():
        # The direct method counts photon noise as an effect of each optical input.
        slack = 0.01 + direct.metrics["sobol.noise_share"] if key.startswith(("sobol.s1.", "sobol.st.")) else 0
        assert abs(study.metrics[key] - direct.metrics[key]) <= 3 * math.hypot(error, study.stderr[key]) + slack, key


def test_the_command_shows_the_check(capsys):
    with pytest.raises(SystemExit) as exited:
        main(["sobol", str(CASES / "studies" / "product.toml"), "-o", JSC, "--method", "surrogate"])
    assert exited.value.code == 0
    assert "Variance missed" in capsys.readouterr().out


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="allowed: direct, surrogate"):
        studies.sobol(product(), JSC, method="fast")
