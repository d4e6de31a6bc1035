"""A study on its own thread, so that it goes on while its owner looks at other pages, or closes the tab."""

import logging
import re
import secrets
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from techno.dashboard import caps
from techno.errors import InputError, refuse
from techno.scenario import Scenario

FAULT = "Something went wrong in techno itself. Your work is as it was; the details are in the server's terminal."
_places = threading.BoundedSemaphore(caps.STUDIES_AT_ONCE)


@dataclass(frozen=True)
class Progress:
    """A study's `progress` callback. `checkpoint(name)` gives its `checkpoint`, with one name for each study."""

    report: Callable[[int, int], None]
    checkpoint: Callable[[str], Path | None]

    def __call__(self, done: int, total: int) -> None:
        self.report(done, total)


Work: TypeAlias = Callable[[Progress], Any]


class Store(Protocol):
    def save(self) -> None: ...
    def checkpoint(self, name: str) -> Path | None: ...


class _Cancelled(Exception):
    pass


class Job:
    """Starts at once if it is given its work, and waits its turn if the server has its fill of studies."""

    def __init__(self, scenario: Scenario, settings: Mapping[str, Any], work: Work | None = None) -> None:
        self.scenario, self.settings = scenario, settings
        self.id = secrets.token_hex(8)
        self.done = self.total = 0
        self.started_at: float | None = None
        self.resumed = False
        self.found: Any = None
        self.problems: tuple[str, ...] = ()
        self._cancelled = threading.Event()
        self._thread: threading.Thread | None = None
        if work:
            self.start(work)

    @classmethod
    def restored(cls, scenario: Scenario, settings: Mapping[str, Any], found: Any, id: str) -> "Job":
        """One that was stored: finished, or else `interrupted`."""
        if not re.fullmatch("[0-9a-f]{16}", id):  # it names files
            raise ValueError("a study's id is not one that techno gives")
        job = cls(scenario, settings)
        job.id, job.found, job.resumed = id, found, found is None
        return job

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    @property
    def running(self) -> bool:
        return self._thread is not None and self._thread.is_alive() and not self.cancelled and self.found is None

    @property
    def interrupted(self) -> bool:
        """It has not finished, and waits to be given its work."""
        return self._thread is None and self.found is None and not self.cancelled

    def start(self, work: Work, store: Store | None = None) -> None:
        self._thread = threading.Thread(target=self._run, args=(work, store), daemon=True)
        self._thread.start()

    def cancel(self) -> None:
        self._cancelled.set()

    def wait(self, timeout_s: float) -> None:
        if self._thread:
            self._thread.join(timeout_s)

    def _report(self, done: int, total: int) -> None:
        self.done, self.total = done, total
        if self.cancelled:
            raise _Cancelled
        if self.started_at is not None and time.monotonic() - self.started_at > caps.STUDY_S:
            minutes = caps.STUDY_S / 60
            raise refuse("", f"Stopped after the dashboard's {minutes:g} minutes. The command line has no limit.")

    def _run(self, work: Work, store: Store | None) -> None:
        def checkpoint(name: str) -> Path | None:
            return store.checkpoint(f"{self.id}-{name}") if store else None

        while not _places.acquire(timeout=0.1):
            if self.cancelled:
                return
        try:
            self.started_at = time.monotonic()
            self.found = work(Progress(self._report, checkpoint))
        except _Cancelled:
            pass
        except InputError as error:
            self.problems = tuple(map(str, error.problems))
        except Exception:
            logging.getLogger(__name__).exception("A study failed")
            self.problems = (FAULT,)
        finally:
            _places.release()
        if store:
            store.save()
