"""The errors of a solution, and the distributions that carry them into studies."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from scipy.optimize import least_squares

from techno.fitting.solve import Solution, chi_square
from techno.spectra.spectrum import Array
from techno.studies.inputs import Range

POOR_FIT = 0.01  # the chance of residuals so large, below which the model is said not to fit
_NOTABLE_CUT = 0.01  # of the joint distribution, by the ranges
_QUANTILES = np.linspace(0.01, 0.99, 50)


def is_good_fit(chi_square: float, degrees_of_freedom: float) -> bool:
    return bool(stats.chi2.sf(chi_square, max(degrees_of_freedom, 1)) >= POOR_FIT)


def _logarithmic(span: Range) -> bool:
    return not math.isclose(span.share((span.low + span.high) / 2), 0.5, abs_tol=1e-3)


@dataclass(frozen=True, eq=False)
class Estimate:
    """Errors are in shares of the ranges, unless a name says otherwise."""

    ranges: list[Range]
    solution: Solution
    single: NDArray[np.bool_]  # which residuals are of single values, not of curves
    free_scales: int
    widened: bool = True  # whether scatter beyond the stated sd widens the errors

    @cached_property
    def _scatter(self) -> tuple[float, int, str]:
        """χ², its degrees of freedom and what it is of. Curves that fit well must not hide values that do not."""
        residuals = self.solution.residuals
        shapes, sizes, _ = np.linalg.svd(self.solution.derivatives, full_matrices=False)
        pinned = shapes[:, sizes > 1]  # a combination of inputs that the data leave open uses up no freedom
        whole = chi_square(residuals), max(residuals.size - self.free_scales - pinned.shape[1], 0), ""
        left = round(self.single.sum() - float((pinned[self.single] ** 2).sum()))
        part = chi_square(residuals[self.single]), left, ", without the curves"
        return (
            part if not self.single.all() and left and part[0] / left > max(whole[0] / max(whole[1], 1), 1) else whole
        )

    @property
    def chi_square(self) -> float:
        return self._scatter[0]

    @property
    def degrees_of_freedom(self) -> int:
        return self._scatter[1]

    @property
    def p_value(self) -> float | None:
        return float(stats.chi2.sf(self.chi_square, self.degrees_of_freedom)) if self.degrees_of_freedom else None

    @property
    def fits(self) -> bool:
        return is_good_fit(self.chi_square, self.degrees_of_freedom)

    @property
    def error_scale(self) -> float:
        """Birge's ratio: errors grow with scatter beyond the stated sd, and never shrink."""
        return math.sqrt(max(self.chi_square / max(self.degrees_of_freedom, 1), 1.0)) if self.widened else 1.0

    @property
    def test(self) -> str:
        count = self.degrees_of_freedom
        return f"χ² = {self.chi_square:,.1f} for {count} degree{'s' * (count != 1)} of freedom{self._scatter[2]}"

    @cached_property
    def _slopes(self) -> Array:
        """The added rows keep an error within the width of its range."""
        return np.vstack([self.solution.derivatives / self.error_scale, np.eye(len(self.ranges))])

    @cached_property
    def _root(self) -> Array:
        """A square root of the covariance, by a route that very unequal errors do not upset."""
        _, sizes, axes = np.linalg.svd(self._slopes, full_matrices=False)
        return np.asarray(axes.T / sizes)

    @property
    def errors(self) -> Array:
        return np.asarray(np.linalg.norm(self._root, axis=1))

    @property
    def errors_alone(self) -> Array:
        """Each input's error if all the others were known."""
        return np.asarray(1 / np.linalg.norm(self._slopes, axis=0))

    @property
    def correlation(self) -> Array:
        unit = self._root / self.errors[:, None]
        return np.asarray(np.clip(unit @ unit.T, -1, 1))

    def stderr(self) -> Array:
        """In the inputs' own units."""
        slopes = [
            span.at(share) * math.log(span.high / span.low) if _logarithmic(span) else span.high - span.low
            for span, share in zip(self.ranges, self.solution.shares, strict=True)
        ]
        return np.asarray(self.errors * np.array(slopes))

    def intervals(self) -> Array:
        """The ends of each 95% interval. Errors that rest on the scatter alone take Student's t."""
        factor = stats.norm.ppf(0.975) if self.fits else stats.t.ppf(0.975, max(self.degrees_of_freedom, 1))
        return np.asarray(np.clip(self.solution.shares[:, None] + factor * np.outer(self.errors, [-1, 1]), 0, 1))

    def _within_ranges(self) -> tuple[list[tuple[float, float, float, float]], Array]:
        """Each input's centre, width and ends, and their correlation, after the ranges have cut the distribution.

        A cut in one input also cuts those that go with it, so cutting each by its own range would not do.
        """
        shares, count = self.solution.shares, len(self.ranges)
        drawn = shares + np.random.default_rng(0).standard_normal((2**17, count)) @ self._root.T
        kept = drawn[((drawn >= 0) & (drawn <= 1)).all(axis=1)]
        if not 200 < len(kept) < (1 - _NOTABLE_CUT) * len(drawn):
            return [(x, error, 0.0, 1.0) for x, error in zip(shares, self.errors, strict=True)], self.correlation
        scores = stats.norm.ppf(stats.rankdata(kept, axis=0) / (len(kept) + 1))
        return [_cut_normal(column) for column in kept.T], np.atleast_2d(np.corrcoef(scores, rowvar=False))

    def uncertain(self) -> dict[str, dict[str, Any]]:
        """The scenario's `uncertain` tables for the fitted inputs."""
        marginals, correlation = self._within_ranges()
        paths, tables = [span.number.path for span in self.ranges], {}
        for index, (span, (centre, width, *ends)) in enumerate(zip(self.ranges, marginals, strict=True)):
            table: dict[str, Any]
            if _logarithmic(span):
                ratio = span.high / span.low
                spread = min(ratio**width, 100.0)
                table = {"distribution": "lognormal", "median": span.low * ratio**centre, "geometric_sd": spread}
            else:
                extent = span.high - span.low
                table = {"distribution": "normal", "mean": span.low + extent * centre, "sd": extent * width}
            table["low"], table["high"] = span.at(np.array(ends)).tolist()
            if index:
                table |= {"correlated_with": paths[:index], "correlation": correlation[index, :index].tolist()}
            tables[paths[index]] = table
        return tables


def _cut_normal(drawn: Array) -> tuple[float, float, float, float]:
    """The centre, the width and the ends of the cut-off normal distribution that is nearest to some draws."""
    mean, sd, wanted = drawn.mean(), drawn.std(), np.quantile(drawn, _QUANTILES)
    low, high = (end if abs(end - seen) < sd / 20 else seen for end, seen in ((0.0, drawn.min()), (1.0, drawn.max())))

    def miss(trial: Array) -> Array:
        centre, width = mean + sd * trial[0], sd * trial[1]
        found = stats.truncnorm.ppf(_QUANTILES, (low - centre) / width, (high - centre) / width, centre, width)
        return np.asarray((found - wanted) / sd)

    shift, stretch = least_squares(miss, [0.0, 1.0], bounds=([-4, 0.7], [4, 6])).x
    return float(mean + sd * shift), float(sd * stretch), float(low), float(high)
