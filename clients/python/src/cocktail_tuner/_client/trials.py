"""A worker of a tuning by trials: it asks for one, keeps it while its job runs, and tells."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, SupportsFloat, TypeAlias

from .._cocktail import Cocktail
from .._errors import ServiceError
from .._inputs.members import is_finite
from .._transport import BusyError, Transport
from .._trips import noting_trips
from .waiting import LONG_POLL, Deadline, has_ended, log, wait_for

Job: TypeAlias = Callable[[Cocktail], SupportsFloat | None]

ASK_AGAIN = 1.0
"""Seconds between asks while other workers have the trials, unless Retry-After gives others."""

RENEWALS = 3
"""In the time of one lease, so that one of them may fail."""


def check_lease(lease: float | None) -> None:
    if lease is not None and not (is_finite(lease) and lease > 0):
        raise ValueError(
            f"lease is {lease!r}. Give seconds above 0, or None to keep each trial until "
            "trial_timeout."
        )


def run_trials(
    transport: Transport, tuning: str, job: Job, lease: float | None, deadline: Deadline
) -> Cocktail:
    while trial := _ask(transport, tuning, lease, deadline):
        cocktail = Cocktail(trial)
        with _kept(transport, tuning, trial):
            try:
                with noting_trips() as trips:
                    number = _cost(job(cocktail))
            except (Exception, KeyboardInterrupt):
                # A trial that stayed out would hold up every worker until it expired.
                with suppress(ServiceError):
                    _tell(transport, tuning, trial["id"], math.nan)
                raise
            _tell(transport, tuning, trial["id"], number, sum(trips))
    return wait_for(transport, transport.request("GET", "tunings", tuning), deadline)


def _cost(value: Any) -> float:
    try:
        # An array of one entry is that number, whatever its dimensions.
        value = value.item() if hasattr(value, "item") else value
        return math.nan if value is None else float(value)
    except (TypeError, ValueError, RuntimeError, OverflowError):
        raise TypeError(
            f"The job returned {value!r:.60}, of type {type(value).__name__}. Return one number, "
            "the trial's cost, or None if its run failed."
        ) from None


def _ask(
    transport: Transport, tuning: str, lease: float | None, deadline: Deadline
) -> dict[str, Any]:
    """The next trial, which is empty once the tuning is over."""
    query, refusals = {"lease": lease}, 0
    while True:
        deadline.check(tuning)
        try:
            path = "tunings", tuning, "trials"
            return transport.request("POST", *path, query=query, retry_busy=False)
        except BusyError as error:
            refusals += 1
            if refusals == 60:
                log.warning(
                    "%s A lost trial returns after its lease, or else after trial_timeout.",
                    error.detail,
                )
            seconds = deadline.within(error.pause or ASK_AGAIN)
        if _ends_within(transport, tuning, seconds):
            return {}


def _ends_within(transport: Transport, tuning: str, seconds: float) -> bool:
    """Returns when the tuning ends, or else after so many seconds."""
    end, wait = time.monotonic() + seconds, min(seconds, LONG_POLL)
    # The refusal may have been a gateway's, which then refuses this too.
    with suppress(BusyError):
        if has_ended(transport.request("GET", "tunings", tuning, wait=wait, retry_busy=False)):
            return True
    time.sleep(max(0.0, end - time.monotonic()))
    return False


@contextmanager
def _kept(transport: Transport, tuning: str, trial: Mapping[str, Any]) -> Iterator[None]:
    """Renews the trial's lease meanwhile, if it has one."""
    done = threading.Event()
    if lease := trial.get("lease"):
        arguments = transport, tuning, trial["id"], lease, done
        # It is not joined: a renewal that comes after the result is refused, and does no harm.
        threading.Thread(target=_renew, args=arguments, name="cocktail-lease", daemon=True).start()
    try:
        yield
    finally:
        done.set()


def _renew(
    transport: Transport, tuning: str, trial: str, lease: float, done: threading.Event
) -> None:
    period = min(lease / RENEWALS, threading.TIMEOUT_MAX)
    # An attempt that hangs must not use up the time of the next.
    transport, path = transport.impatient(period), ("tunings", tuning, "trials", trial, "lease")
    due, has_warned = time.monotonic() + period, False
    while not done.wait(max(0.0, due - time.monotonic())):
        due = time.monotonic() + period
        try:
            transport.request("PUT", *path, query={"lease": lease})
        except ServiceError as error:
            # The trial has a result, or the tuning has ended.
            if error.status == 409:
                return
            if not (has_warned or done.is_set()):
                has_warned = True
                log.warning("The lease of trial %s was not renewed. Trying again. %s", trial, error)


def _tell(transport: Transport, tuning: str, trial: str, value: float, trips: int = 0) -> None:
    # An older service knows no trips.
    counted = {"trips": trips} if trips else {}
    result = {"value": value, **counted} if math.isfinite(value) else {"failed": True}
    try:
        transport.request("PUT", "tunings", tuning, "trials", trial, body=result)
    except ServiceError as error:
        # The trial expired and another worker's result stands, or the tuning has ended.
        if error.status != 409:
            raise
        log.warning("%s", error.detail)
