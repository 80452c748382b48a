"""Waiting for a tuning to end."""

import logging
import math
import time
from collections.abc import Mapping
from typing import Any

from .._cocktail import Cocktail
from .._errors import ServiceError
from .._transport import Transport

LONG_POLL = 20.0
"""Seconds that the service may hold one request: less than proxies commonly allow."""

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


def has_ended(tuning: Mapping[str, Any]) -> bool:
    return tuning["status"] not in ("queued", "running")


def wait_for(transport: Transport, tuning: Mapping[str, Any], deadline: Deadline) -> Cocktail:
    while not has_ended(tuning):
        deadline.check(tuning["id"])
        tuning = transport.request("GET", "tunings", tuning["id"], wait=deadline.within(LONG_POLL))
        if not has_ended(tuning):
            # A service that is shutting down answers at once.
            time.sleep(deadline.within(0.1))
    if tuning["status"] != "succeeded":
        cause = tuning.get("error") or "Start another."
        raise ServiceError(f"The tuning {tuning['id']} ended as {tuning['status']}. {cause}")
    report_warnings(tuning["cocktail"])
    return Cocktail(tuning["cocktail"])
