"""Indices, percentiles and chances from checked emulators, each with the errors of the fit and of the photons."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations, islice

import numpy as np
from scipy.special import ndtri, stdtrit
from scipy.stats import qmc

from techno.spectra.spectrum import Array
from techno.studies.checks import Condition
from techno.studies.emulator import REPLICAS, Emulator
from techno.studies.joint import Factor, Joint
from techno.studies.results import Z_95
from techno.studies.surrogate import Surrogate

Estimate = tuple[float, float]  # a value and its error

_POINTS = 2**14  # in each of Saltelli's two matrices
_PARTS = 8  # scrambled apart, so that their scatter gives the error of using only so many points
_STEP_BACK = 0.01  # of the way beyond the runs, to find the slope at their edge
_TAIL_MARGIN = 1.5  # a metric may also steepen beyond the runs; from trials on powers of a lognormal input
_FIT_ERROR = float(stdtrit(REPLICAS - 1, 0.975)) / Z_95  # over the replicas' scatter, with Student's t for so few
_MEAN_ERROR = 2.365 / Z_95 / math.sqrt(_PARTS)  # of their mean, over their scatter, with Student's t for so few


def _estimate(parts: Array) -> Estimate:
    """A mean and its standard error, from a row for the fit and for each replica, and a column for each part."""
    means = parts.mean(axis=1)
    return float(means[0]), math.hypot(means[1:].std(ddof=1) * _FIT_ERROR, parts[0].std(ddof=1) * _MEAN_ERROR)


def _part_means(values: Array) -> Array:
    return np.asarray(values.reshape(len(values), _PARTS, -1).mean(axis=2))


def _with_noise(index: Estimate, optical: bool, traced: float, noise: float) -> Estimate:
    """An index with its interval widened for noise that an emulator mistakes for the effect of an optical input.

    Where runs share photons, their noise may be smooth. At worst each optical input takes its part, `noise`, of the
    variance. That moves its own effect, and the whole variance, of which optical inputs have the share `traced`.
    """
    share = min(max(index[0], 0.0), 1.0)
    own = share * optical
    variance = 4 * noise * (own * (1 - share) ** 2 + max(traced - own, 0.0) * share**2) + 2 * optical * noise**2
    return index[0], min(math.hypot(index[1], Z_95 * math.sqrt(variance)), 1.0)


class Emulated:
    """Samples the emulators. All metrics see the same inputs, so several targets can be judged together."""

    def __init__(self, surrogate: Surrogate, joint: Joint, seed: int) -> None:
        self.surrogate, self._bounded = surrogate, all(each.bounded for each in joint.drawn)
        streams = np.random.default_rng(seed).spawn(_PARTS)
        shares = np.vstack([qmc.Sobol(2 * len(joint.drawn), seed=each).random(_POINTS // _PARTS) for each in streams])
        self.a, self.b = map(joint.draw, np.hsplit(shares, 2))
        self.rows = np.stack([self.a, self.b], axis=1).reshape(2 * _POINTS, -1)

    def _emulator(self, metric: str) -> Emulator:
        emulator = self.surrogate.metrics[metric].emulator
        assert emulator is not None
        return emulator

    def _observed(self, metric: str) -> Array:
        column = list(self.surrogate.metrics).index(metric)
        return self.surrogate.runs.values[: self.surrogate.metrics[metric].runs, column]

    def missing(self, metric: str) -> float:
        """The share of the runs that gave the metric no value."""
        return float(np.isnan(self._observed(metric)).mean())

    def tails(self, metric: str, factors: Sequence[Factor]) -> Array:
        """How far each total index moves if, beyond the outermost runs, the metric levels off or goes straight on.

        No run vouches for the emulator there, and a long tail can hold much of the variance.
        """
        if self._bounded:
            return np.zeros(len(factors))
        emulator, swaps = self._emulator(metric), [factor.columns for factor in factors]
        seen = self.surrogate.runs.rows[: self.surrogate.metrics[metric].runs, : self.a.shape[1]]
        drawn = np.stack([self.a, self.b])
        edge = drawn.clip(seen.min(axis=0), seen.max(axis=0))
        fitted, level, inside = (
            np.vstack(list(emulator.crossed(a, b, swaps, replicas=False))) / emulator.scale
            for a, b in (drawn, edge, edge - _STEP_BACK * (drawn - edge))
        )
        totals = [
            [((each - at_a) ** 2).mean() / 2 / (np.append(at_a, each).var() or 1) for each in crossed]
            for at_a, _, *crossed in (fitted, level, level + (level - inside) / _STEP_BACK)
        ]
        return np.asarray(np.ptp(totals, axis=0))

    def indices(
        self, metric: str, factors: Sequence[Factor], second_order: bool
    ) -> tuple[list[tuple[Estimate, Estimate]], dict[tuple[int, int], Estimate]]:
        """Each factor's first-order and total index, and each pair's index, with half of a 95% interval."""
        emulator, checked = self._emulator(metric), self.surrogate.metrics[metric]
        swaps = [factor.columns for factor in factors]
        forth, back_again = (
            (values / emulator.scale for values in emulator.crossed(*pair, swaps))
            for pair in ((self.a, self.b), (self.b, self.a))
        )
        at_a, at_b = next(forth), next(forth)
        # What the emulator misses could belong to any input. Most of a run's own noise belongs to none.
        own_noise = min(checked.noise_share, checked.unexplained) * self.surrogate.design.noisy
        missed = checked.unexplained - 0.75 * own_noise + self.missing(metric)
        both = np.hstack([at_a, at_b])
        mean, variance = both.mean(axis=1, keepdims=True), both.var(axis=1, keepdims=True)
        variances = _part_means((at_a - mean) ** 2 + (at_b - mean) ** 2) / 2

        tails = (_TAIL_MARGIN * self.tails(metric, factors)).tolist()

        def share(products: Array, tail: float) -> Estimate:
            if not variance.all():  # nothing but noise, so the emulator is a constant
                return 0.0, 1.0
            parts = _part_means(products)
            ratio = parts.mean(axis=1, keepdims=True) / variance
            value, error = _estimate(ratio + (parts - ratio * variances) / variance)
            return min(max(value, 0.0), 1.0), Z_95 * error + missed + tail

        singles, from_a, from_b = [], [], []
        for moved, moved_back, tail in zip(forth, islice(back_again, 2, None), tails, strict=True):
            change, back = moved - at_a, moved_back - at_b
            # Saltelli's and Jansen's estimators, each taken both ways round.
            first = ((at_b - mean) * change + (at_a - mean) * back) / 2
            singles.append((share(first, tail), share((change**2 + back**2) / 4, tail)))
            if second_order:
                from_a.append(change)
                from_b.append(back)
        optical = [bool({*factor.columns} & {*self.surrogate.optical}) for factor in factors]
        traced = sum(total for (_, (total, _)), flag in zip(singles, optical, strict=True) if flag)
        noise = checked.noise_share / max(sum(optical), 1)
        return (
            [
                (_with_noise(first, flag, traced, noise), _with_noise(total, flag, traced, noise))
                for (first, total), flag in zip(singles, optical, strict=True)
            ],
            {
                (j, k): _with_noise(
                    share(from_b[j] * from_a[k], min(tails[j], tails[k])), optical[j] or optical[k], traced, noise
                )
                for j, k in combinations(range(len(from_a)), 2)
            },
        )

    def spread(self, metric: str, centres: Callable[[Array], dict[str, float]]) -> tuple[dict[str, Estimate], float]:
        """The figures that `centres` finds in a sample, with standard errors; and the standard deviation."""
        emulator, observed = self._emulator(metric), self._observed(metric)
        scale, values = abs(emulator.scale), emulator(self.rows)
        whole, *replicas = map(centres, values)
        parts = [centres(part) for part in np.split(values[0], _PARTS)]
        true, predicted = centres(observed[~np.isnan(observed)]), centres(emulator.left_out)
        figures = {}
        for key, value in whole.items():
            fit, sampling = (np.std([each[key] / scale for each in some], ddof=1) * scale for some in (replicas, parts))
            errors = (fit, sampling * _MEAN_ERROR, true[key] - predicted[key])
            figures[key] = value, math.hypot(*errors, self.surrogate.metrics[metric].shared_error)
        return figures, float((values[0] / scale).std() * scale)

    def chance(self, conditions: Sequence[Condition]) -> Estimate:
        """The chance of meeting all these targets, and its standard error."""
        if not all(self.surrogate.metrics[each.metric].emulator for each in conditions):  # it never has a value
            return 0.0, 0.0
        count = min(self.surrogate.metrics[each.metric].runs for each in conditions)
        scores = np.append(0.0, ndtri((np.arange(REPLICAS) + 0.5) / REPLICAS))[:, None]
        met, true, predicted = [], [], []
        for each in conditions:
            emulator, observed = self._emulator(each.metric), self._observed(each.metric)[:count]
            met.append(each.holds(emulator(self.rows) + scores * self.surrogate.metrics[each.metric].shared_error))
            true.append(each.holds(observed))
            predicted.append(each.holds(emulator(self.surrogate.runs.rows[:count])[0]))
        value, error = _estimate(_part_means(np.all(met, axis=0)))
        # The runs correct the emulator where it is on the wrong side of a limit: a metric may rest on it, or be absent.
        wrong = np.all(true, axis=0).astype(float) - np.all(predicted, axis=0)
        return min(max(value + float(wrong.mean()), 0.0), 1.0), math.hypot(error, wrong.std() / math.sqrt(count))
