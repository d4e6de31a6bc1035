"""The smallest joint move of several inputs that meets a target.

Each input is measured in its range, from 0 to 1. At the nearest point that meets the target, the move is along the
metric's gradient, but for inputs that have reached an end. So the search finds a point on the target, steps back
toward today's, returns to the target along the gradient, and repeats while the move shrinks.
"""

from collections.abc import Callable, Sequence

import numpy as np

from techno.spectra.spectrum import Array
from techno.studies.inputs import Range, draw

_ROUNDS = 12
_CLIMBS = 6
_RETREATS = (1.0, 0.5, 0.2, 0.05)  # shares of the way back to today; the whole way is exact for a plane
_PATH_POINTS = 10


class Move:
    """`margin` gives how far rows of inputs are past the target: negative if short of it, NaN if without a value."""

    def __init__(self, ranges: Sequence[Range], margin: Callable[[Array], Array], noisy: bool) -> None:
        self.ranges, self._margin = ranges, margin
        self.own = np.array([each.number.own for each in ranges], dtype=float)
        self.origin = self.point(self.own)
        # Differences must be wide enough to stand clear of photon noise, and to change a whole number.
        self._reach = np.array([max(0.1 if noisy else 0.005, r.number.whole / (r.high - r.low)) for r in ranges])
        self._halvings, self._gain = (10, 0.003) if noisy else (30, 1e-5)
        self.best, self.best_margin = self.origin, -np.inf

    def point(self, row: Array) -> Array:
        return np.array([each.share(value) for each, value in zip(self.ranges, row, strict=True)])

    def rows(self, points: Array) -> Array:
        return np.where(points == self.origin, self.own, draw(self.ranges, points))

    def margins(self, points: Array) -> Array:
        margins = self._margin(self.rows(points))
        if (known := np.nan_to_num(margins, nan=-np.inf)).max() > self.best_margin:
            self.best, self.best_margin = points[known.argmax()], known.max()
        return margins

    def size(self, point: Array) -> float:
        return float(np.linalg.norm(self.point(self.rows(point[None])[0]) - self.origin))

    def _uphill(self, point: Array) -> Array:
        """The gradient's direction, one-sided at the end of a range or beside a point without a value."""
        count, steps = len(point), np.diag(self._reach)
        around = np.vstack([point + steps, point - steps, point]).clip(0, 1)
        margins = self.margins(around)
        lacking = np.isnan(margins)
        around[lacking], margins = point, np.where(lacking, margins[-1], margins)
        widths = np.diag(around[:count] - around[count:-1])
        slopes = np.nan_to_num((margins[:count] - margins[count:-1]) / np.where(widths, widths, 1))
        return _unit(slopes)

    def _path(self, start: Array, direction: Array) -> Array:
        """Distances along a direction, up to where every input that it moves has reached an end."""
        moving = np.abs(direction) > 1e-6
        room = np.where(direction > 0, 1 - start, start)[moving] / np.abs(direction[moving])
        far = 1.000001 * room.max(initial=0.0)
        return np.geomspace(min(0.05, far / 2), far, _PATH_POINTS) if far else np.zeros(1)

    def _crossing(self, start: Array, direction: Array) -> Array | None:
        """The first point that meets the target along a direction."""
        distances = np.append(0.0, self._path(start, direction))
        met = self.margins((start + distances[:, None] * direction).clip(0, 1)) >= 0
        if not met.any():
            return None
        short, enough = distances[max(int(met.argmax()) - 1, 0)], distances[met.argmax()]
        for _ in range(self._halvings if enough else 0):
            middle = (short + enough) / 2
            meets = self.margins((start + middle * direction).clip(0, 1)[None])[0] >= 0
            short, enough = (short, middle) if meets else (middle, enough)
        return np.asarray((start + enough * direction).clip(0, 1))

    def _pruned(self, point: Array) -> Array:
        """Put back each input that the target does not need."""
        for index in np.flatnonzero(point != self.origin):
            back = np.where(np.arange(len(point)) == index, self.origin, point)
            if self.margins(back[None])[0] >= 0:
                point = back
        return point

    def _climb(self) -> None:
        for _ in range(_CLIMBS):
            start, before = self.best, self.best_margin
            direction = self._uphill(start)
            self.margins((start + self._path(start, direction)[:, None] * direction).clip(0, 1))
            if self.best_margin >= 0 or self.best_margin == before:
                return

    def _best_corner(self) -> Array:
        """Each input at the end of its range that is better with the others as they are today."""
        one = np.eye(len(self.origin), dtype=bool)
        rows = np.vstack([np.where(one, 0.0, self.origin), np.where(one, 1.0, self.origin), self.origin])
        margins = np.nan_to_num(self.margins(rows), nan=-np.inf)
        low, high = margins[:-1].reshape(2, -1)
        return np.where(np.maximum(low, high) > margins[-1], high > low, self.origin)

    def smallest(self, search: Callable[[], Array], hints: Array) -> Array | None:
        """The point; or None, and then `best` is the closest.

        `hints` are rows of inputs to head for, and `search` gives the best row of a global search.
        """
        headings = [self._uphill(self.origin), _unit(self._best_corner() - self.origin)]
        found = [self._crossing(self.origin, heading) for heading in headings]
        for hint in map(self.point, hints):
            # A root may fall just short of the target, so a little further is tried too.
            beyond = (self.origin + np.array([[1.0], [1 + 1e-6], [1.01]]) * (hint - self.origin)).clip(0, 1)
            meeting = beyond[self.margins(beyond) >= 0]
            joint = np.count_nonzero(hint != self.origin) > 1 or not len(meeting)
            found += [*meeting[:1], self._crossing(self.origin, _unit(hint - self.origin)) if joint else None]
        if (point := min((each for each in found if each is not None), key=self.size, default=None)) is None:
            self._climb()
            if self.best_margin < 0:
                self.margins(self.point(search())[None])
                self._climb()
            if self.best_margin < 0:
                return None
            point = self._pruned(self.best)
        for _ in range(_ROUNDS):
            uphill, size = self._uphill(point), self.size(point)
            for share in _RETREATS:
                start = self.origin + (1 - share) * (point - self.origin)
                if (nearer := self._crossing(start, uphill)) is not None and self.size(nearer) < self.size(point):
                    point = nearer
                    if self.size(point) < (1 - self._gain) * size:
                        break
            else:
                break
        return self._pruned(point)


def _unit(vector: Array) -> Array:
    return np.asarray(vector / (np.linalg.norm(vector) or 1.0))
