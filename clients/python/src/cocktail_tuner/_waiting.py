"""Seeing a tuning through: waiting for the service's search, or running its trials."""

import contextlib
import logging
import math
import time
from collections.abc import Callable, Mapping
from typing import Any, SupportsFloat, TypeAlias

from ._cocktail import Cocktail
from ._errors import ServiceError
from ._transport import BusyError, Transport

Job: TypeAlias = Callable[[Cocktail], SupportsFloat | None]

LONG_POLL = 20.0
"""Seconds that the service may hold one request: less than proxies commonly allow."""

ASK_AGAIN = 1.0
"""Seconds between asks while other workers have the trials, unless Retry-After gives others."""

log = logging.getLogger("cocktail_tuner")


def report_warnings(document: Mapping[str, Any]) -> None:
    for warning in document.get("warnings") or ():
        log.warning("%s", warning["detail"])


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        if seconds is not None and not seconds >= 0:
            raise ValueError(f"timeout is {seconds!r}. Give seconds, or None for no limit.")
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    def within(self, seconds: float) -> float:
        return max(0.0, min(seconds, self._end - time.monotonic()))

    def check(self, tuning: str) -> None:
        if time.monotonic() >= self._end:
            raise TimeoutError(
                f"The tuning {tuning} has not ended, and goes on. Fetch its cocktail later, "
                "or give a longer timeout."
            )


def wait_for(transport: Transport, tuning: Mapping[str, Any], deadline: Deadline) -> Cocktail:
    while tuning["status"] in ("queued", "running"):
        deadline.check(tuning["id"])
        tuning = transport.request("GET", "tunings", tuning["id"], wait=deadline.within(LONG_POLL))
        if tuning["status"] in ("queued", "running"):
            # A service that is shutting down answers at once.
            time.sleep(deadline.within(0.1))
    if tuning["status"] != "succeeded":
        cause = tuning.get("error") or "Start another."
        raise ServiceError(f"The tuning {tuning['id']} ended as {tuning['status']}. {cause}")
    report_warnings(tuning["cocktail"])
    return Cocktail(tuning["cocktail"])


def run_trials(transport: Transport, tuning: str, job: Job, deadline: Deadline) -> Cocktail:
    while trial := _ask(transport, tuning, deadline):
        # A trial is a cocktail of format 1 unless it says otherwise.
        cocktail = Cocktail({"format": 1, **trial})
        try:
            value = job(cocktail)
            number = math.nan if value is None else float(value)
        except (Exception, KeyboardInterrupt):
            # A trial that stayed out would hold up every worker until it expired.
            with contextlib.suppress(ServiceError):
                _tell(transport, tuning, trial["id"], math.nan)
            raise
        _tell(transport, tuning, trial["id"], number)
    return wait_for(transport, transport.request("GET", "tunings", tuning), deadline)


def _ask(transport: Transport, tuning: str, deadline: Deadline) -> dict[str, Any]:
    """The next trial, which is empty once the tuning is over."""
    refusals = 0
    while True:
        deadline.check(tuning)
        try:
            return transport.request("POST", "tunings", tuning, "trials", retry_busy=False)
        except BusyError as error:
            refusals += 1
            if refusals == 60:
                log.warning("%s A lost trial returns after trial_timeout.", error.detail)
            time.sleep(deadline.within(error.pause or ASK_AGAIN))


def _tell(transport: Transport, tuning: str, trial: str, value: float) -> None:
    result = {"value": value} if math.isfinite(value) else {"failed": True}
    try:
        transport.request("PUT", "tunings", tuning, "trials", trial, body=result)
    except ServiceError as error:
        # The trial expired and another worker's result stands, or the tuning has ended.
        if error.status != 409:
            raise
        log.warning("%s", error.detail)
