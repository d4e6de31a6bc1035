"""One set of runs, grown until each metric has an emulator that predicts new runs, or a reason why it has none."""

import math
from dataclasses import dataclass

import numpy as np

from techno.catalogue import format_value
from techno.studies.emulator import Emulator, fit_emulator
from techno.studies.lighter import Design
from techno.studies.results import require_answers, varies
from techno.studies.runner import Runner, Runs

MOST_UNEXPLAINED = 0.01  # of the variance, beyond photon noise; an index can be wrong by about this much
MOST_MISSING = 0.02  # of the runs; an emulator gives a value everywhere, so it cannot stand for a metric with gaps
MOST_NOISE = 0.02  # of the variance; photon noise can add about its share to the total index of every optical input
_SIZES = (96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096)  # the runs after each round
_FEW_INPUTS = 6
_PILOT = 32  # runs that show whether the photons are enough
_NOISE_SAMPLES = 3
_HALVINGS = 12
_HOPELESS = 0.5  # standard deviations: no number of runs lets polynomials follow a jump of this size


@dataclass(frozen=True)
class Checked:
    """A metric's emulator, and how it fared. One with a `reason` is not to be used."""

    emulator: Emulator | None
    runs: int  # how many of the study's first runs it had
    unexplained: float = math.nan  # the share of the variance that it misses in runs that it has not seen
    shared_error: float = 0.0  # the standard error from photons that all runs share, which a fit cannot average
    noise_share: float = 0.0
    reason: str = ""


@dataclass(frozen=True)
class Surrogate:
    """What `emulate` found. A metric that never has a value has neither an emulator nor a reason."""

    design: Design
    runs: Runs  # a fair sample of the inputs, so good for the percentiles of a metric without an emulator too
    metrics: dict[str, Checked]
    probes: list[Runs]  # further runs: a pilot with too few photons, and those made in search of jumps
    optical: list[int]  # the columns whose effect cannot be told from noise, since they move photons that runs share


def emulate(runner: Runner, design: Design, most_runs: int) -> Surrogate:
    """Emulate all of the runner's metrics. Each round's runs first test the emulators, and then improve them."""
    sizes = _SIZES[0 if len(design.joint.drawn) <= _FEW_INPUTS else 2 :]
    sizes = sizes[: max(sum(size <= most_runs for size in sizes), 2)]
    runner.total = sizes[1]
    probes: list[Runs] = []
    runs = runner.run(design.rows(0, _PILOT), errors=range(_NOISE_SAMPLES))
    noise = max(_noise(runs, column)[1] for column in range(len(runner.job.metrics)))
    if noise > MOST_NOISE and (brighter := design.brighter(2 * noise / MOST_NOISE)).photons != design.photons:
        probes.append(runs)
        runner.drop_warnings()
        runner.total += _PILOT
        design, runs = brighter, runner.run(brighter.rows(0, _PILOT), errors=range(_NOISE_SAMPLES))
    runs = Runs.joined([runs, runner.run(design.rows(_PILOT, sizes[0]))])
    found: dict[str, Checked] = {}
    pending = dict(enumerate(runner.job.metrics))
    for size in sizes[1:]:
        seen = len(runs.rows)
        runner.total = runner.done + size - seen
        # A check that failed may have rested on too low an estimate of the noise.
        runs = Runs.joined([runs, runner.run(design.rows(seen, size), errors=range(_NOISE_SAMPLES * bool(found)))])
        require_answers(runner.job, runs)
        for column, name in list(pending.items()):
            checked = found[name] = _check(design, runs, column, seen, bool(runner.optical), found.get(name))
            if checked.reason and checked.emulator and size in (sizes[min(3, len(sizes) - 1)], sizes[-1]):
                step, sd = _jump(runner, design, runs, column, checked, probes)
                if size == sizes[-1] or (step > _HOPELESS * sd and checked.unexplained > 3 * MOST_UNEXPLAINED):
                    jump = f"it jumps by {format_value(name, step)} between two nearly equal sets of inputs, and "
                    found[name] = Checked(None, size, checked.unexplained, reason=jump * bool(step) + checked.reason)
            if not (found[name].reason and found[name].emulator):
                del pending[column]
        if not pending:
            break
    return Surrogate(design, runs, found, probes, [] if design.noisy else runner.optical)


def _noise(runs: Runs, column: int) -> tuple[float, float]:
    """A typical run's standard error, and its square as a share of the variance."""
    present = ~np.isnan(runs.values[:, column])
    values, errors = runs.values[present, column], runs.stderr[present, column]
    errors = errors[~np.isnan(errors)]
    error = math.hypot(*errors) / math.sqrt(len(errors) or 1)
    if not varies(values):
        return error, 0.0
    scale = float(np.abs(values).max())
    return error, min(error / scale / float((values / scale).std()), 1.0) ** 2


def _check(design: Design, runs: Runs, column: int, seen: int, optical: bool, last: Checked | None) -> Checked:
    """Test a fit to the first `seen` runs on the rest, and fit again to all."""
    count, present, joint = len(runs.rows), ~np.isnan(runs.values[:, column]), design.joint
    if not present.any():
        return Checked(None, count)
    if (missing := count - int(present.sum())) > MOST_MISSING * count:
        return Checked(None, count, reason=f"it has no value in {missing:,} of the first {count:,} runs")
    rows, values, old = runs.rows[present, : len(joint.drawn)], runs.values[present, column], int(present[:seen].sum())
    error, noise_share = _noise(runs, column)
    # With one optical design its noise is the same in every run, and adds nothing to the variance.
    shared_error, noise_share = 0.0 if design.noisy else error, noise_share * optical
    emulator = fit_emulator(joint, rows, values)
    if not varies(values):
        return Checked(emulator, count, 0.0, shared_error)
    earlier = (last and last.emulator) or fit_emulator(joint, rows[:old], values[:old])
    scale = abs(emulator.scale)
    sd = float((values / scale).std())
    # The new runs may all miss a rough patch that the old ones found, so leaving one out at a time must pass too.
    misses = (earlier(rows[old:])[0] - values[old:], emulator.left_out - values)
    unexplained = max(float(np.mean((miss / scale / sd) ** 2)) for miss in misses)
    # A fit to noisy runs takes in some noise of its own, and the noise is measured on few of them.
    allowed = MOST_UNEXPLAINED + 1.5 * noise_share
    reason = (
        f"after {count:,} runs its emulator still misses {min(unexplained, 1):.1%} of the variance of runs that it has "
        f"not seen, where {allowed:.1%} is allowed"
    )
    return Checked(emulator, count, unexplained, shared_error, noise_share, "" if unexplained <= allowed else reason)


def _jump(
    runner: Runner, design: Design, runs: Runs, column: int, checked: Checked, probes: list[Runs]
) -> tuple[float, float]:
    """The change that survives halving the line between two runs that fit badly, or 0; and the standard deviation."""
    assert checked.emulator is not None
    scale = checked.emulator.scale
    values = runs.values[:, column] / scale
    shares, values = design.shares[: len(values)][~np.isnan(values)], values[~np.isnan(values)]
    sd = float(values.std())
    worst = int(np.abs(values - checked.emulator.left_out / scale).argmax())
    distances = np.linalg.norm(shares - shares[worst], axis=1)
    other = int((np.abs(values - values[worst]) / np.maximum(distances, 1e-12)).argmax())
    ends = [(shares[index], values[index]) for index in (worst, other)]
    for _ in range(_HALVINGS):
        middle = (ends[0][0] + ends[1][0]) / 2
        probes.append(runner.run(design.draw(middle[None], np.zeros(1))))
        value = probes[-1].values[0, column] / scale
        if np.isnan(value):
            return 0.0, sd * abs(scale)
        ends[int(abs(value - ends[0][1]) > abs(value - ends[1][1]))] = (middle, value)
    step = float(abs(ends[0][1] - ends[1][1]))
    return step * abs(scale) * (step >= max(0.1, 5 * math.sqrt(checked.noise_share)) * sd), sd * abs(scale)
