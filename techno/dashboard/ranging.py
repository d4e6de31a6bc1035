"""P10 to P90 of the headline figures, worked out behind the page. An edit ends the work, and any redraw pauses it."""

import logging
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeAlias

from techno.dashboard import caps
from techno.errors import InputError
from techno.scenario import Scenario

if TYPE_CHECKING:
    from techno.studies.ranges import Range

Key: TypeAlias = tuple[Scenario, tuple[str, ...]]

_KEPT = 128
_UNWANTED_S = 3.0  # since a page last asked

_worker = threading.Lock()  # one for the whole server
_found: dict[Key, "dict[str, Range] | str"] = {}  # these follow from a scenario's content alone
_asked_at: dict[Key, float] = {}
_drawing: set[object] = set()


class _Unwanted(Exception):
    pass


@contextmanager
def held_back() -> Iterator[None]:
    """Around the drawing of a page. The runs that are in hand finish, and no more are started."""
    _drawing.add(token := object())
    try:
        yield
    finally:
        _drawing.discard(token)


def key_of(scenario: Scenario, metrics: tuple[str, ...]) -> Key:
    return caps.at_precision(scenario, "Quick").replace({"name": "", "description": ""}), metrics


def found(key: Key) -> "dict[str, Range] | str | None":
    """The ranges by metric, or why there are none, or None while they are still to come."""
    return _found.get(key)


def drop(key: Key) -> None:
    """An edit has made them pointless."""
    _asked_at.pop(key, None)


def _ranges(key: Key) -> "dict[str, Range] | str":
    from techno.studies import ranges

    deadline = time.monotonic() + caps.TRACE_S

    def give_way(*_: int) -> None:
        nonlocal deadline
        paused_at = time.monotonic()
        while _drawing and key in _asked_at:
            time.sleep(0.02)
        deadline += time.monotonic() - paused_at
        if time.monotonic() - _asked_at.get(key, -math.inf) > _UNWANTED_S:
            raise _Unwanted
        if time.monotonic() > deadline:
            raise TimeoutError

    try:
        return ranges(key[0], key[1], threads=1, progress=give_way).by_metric
    except TimeoutError:
        return f"they take more than {caps.TRACE_S} s"
    except InputError as error:
        return str(error.problems[0])


def _work(key: Key) -> None:
    try:
        _found[key] = _ranges(key)
    except _Unwanted:
        pass
    except Exception:
        logging.getLogger(__name__).exception("The ranges failed")
        _found[key] = "something went wrong in techno itself"
    finally:
        if len(_found) > _KEPT:
            del _found[next(iter(_found))]
        drop(key)
        _worker.release()


def ask(key: Key) -> threading.Thread | None:
    """Start on them if the server is free to. They are given up unless this is called again every second or so."""
    if key in _asked_at:
        _asked_at[key] = time.monotonic()
    elif key not in _found and _worker.acquire(blocking=False):
        _asked_at[key] = time.monotonic()
        thread = threading.Thread(target=_work, args=(key,), daemon=True)
        thread.start()
        return thread
    return None
