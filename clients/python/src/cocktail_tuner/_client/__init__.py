"""The service's routes, as methods."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

from .._cocktail import Cocktail
from .._errors import CheaperCocktailWarning
from .._inputs.instances import for_the_service, read_instances, with_sets
from .._inputs.names import Names
from .._inputs.unknowns import Unknowns
from .._term import SetLike, SetsLike
from .._transport import Transport
from .trials import Job, check_lease, run_trials
from .waiting import Deadline, report_warnings, wait_for


def _given(**members: Any) -> dict[str, Any]:
    return {name: value for name, value in members.items() if value is not None}


def _refuse_external(options: Mapping[str, Any]) -> None:
    if options.get("objective") == "external":
        raise ValueError("objective is external, which waits for trials. Use tune_by_trials.")


class Client:
    """A cocktail service. Threads may share one client.

    A refusal raises `ServiceError`. The service's warnings go to the logger `cocktail_tuner`.

    Args:
        url: By default, the variable COCKTAIL_SERVER.
        token: By default, the variable COCKTAIL_TOKEN. An empty one is no token.
        request_timeout: Seconds of silence after which one attempt is given up.
        retries: Further attempts after a broken connection, or a busy or unavailable service.
        ca_file: A PEM file of the only certificate authorities to trust. By default they are the
            system's, or those in SSL_CERT_FILE and SSL_CERT_DIR.
    """

    def __init__(
        self,
        url: str | None = None,
        *,
        token: str | None = None,
        request_timeout: float = 120.0,
        retries: int = 5,
        ca_file: str | os.PathLike[str] | None = None,
    ) -> None:
        url = os.environ.get("COCKTAIL_SERVER") if url is None else url
        if not url:
            raise ValueError("No service is named. Give Client a URL, or set COCKTAIL_SERVER.")
        token = os.environ.get("COCKTAIL_TOKEN") if token is None else token
        self._transport = Transport(url, token, request_timeout, retries, ca_file)

    def __repr__(self) -> str:
        return f"Client({self._transport.url!r})"

    def cocktail(
        self,
        name: str,
        *,
        guarantee: str | None = None,
        scheme: str | None = None,
        horizon: int | None = None,
        batch_size: int | None = None,
        tolerance: float | None = None,
        shuffle: bool | None = None,
        assume: str | None = None,
        scaling: str | None = None,
        acceleration: str | None = None,
        method: str | None = None,
        format: int | None = None,
        stale: bool = False,
    ) -> Cocktail:
        """A class's best cocktail for these options, each by default that of its first tuning.

        A `horizon` or a `batch_size` of 0 asks for none, and `format` is the newest that the caller
        can run. A cocktail that later instances have outgrown is refused, unless `stale`.
        `guarantee="auto"` gives the cheapest of them all. If another is far cheaper than the one
        returned, a `CheaperCocktailWarning` says so.
        """
        query = _given(guarantee=guarantee, scheme=scheme, format=format, acceleration=acceleration)
        query |= _given(horizon=horizon, batch_size=batch_size, tolerance=tolerance, method=method)
        query |= _given(assume=assume, scaling=scaling, stale="true" if stale else None)
        query |= _given(shuffle=None if shuffle is None else "true" if shuffle else "false")
        document = self._transport.request("GET", "classes", name, "cocktail", query=query)
        for warning in document.get("warnings") or ():
            if warning.get("code") == "cheaper_cocktail":
                warnings.warn(warning["detail"], CheaperCocktailWarning, stacklevel=2)
        return Cocktail(document)

    def tune(
        self,
        name: str,
        instances: Any = (),
        *,
        kind: str | None = None,
        mu: float | None = None,
        lipschitz: float | None = None,
        set: SetsLike | None = None,
        l1: Any = None,
        noise: float | None = None,
        mirror: bool | None = None,
        timeout: float | None = None,
        **options: Any,
    ) -> Cocktail:
        """Stores a class, waits for its tuning, and returns that tuning's cocktail.

        The same call again, from any process, waits on the same tuning.

        Args:
            instances: Each is the matrix M of F(z) = Mz + q, dense or sparse, or an instance as
                the service takes it, with arrays in place of lists. In an `affine` one, `offsets`
                or `rhs`, and `starts`, may have a vector in each row, and share the matrix.
                So may `offsets`, `lower` and `upper` in a `program`.
            set: A set as the service takes it, only its type, such as "orthant", or SciPy's Bounds.
                It may be a list with one for each problem, or a box with a row of bounds for each.
            l1: The weight of an l1 term, or one for each unknown.
            noise: s, where each evaluation's error has the mean 0 given all earlier ones, and a
                mean square of at most s².
            mirror: Whether a triangular matrix stands for the symmetric one of which it is a half.
                By default it does under the kind "minimization", and is otherwise refused.
            timeout: Seconds after which to raise TimeoutError. The tuning goes on.
            options: The tuning's, such as `method`, `guarantee`, `scheme`, `assume`, `scaling`,
                `tolerance`, `horizon`, `batch_size`, `acceleration`, `margin` and `seed`.
                `guarantee="auto"` chooses the next three too.
        """
        _refuse_external(options)
        deadline = Deadline(timeout)
        members = _given(kind=kind, mu=mu, lipschitz=lipschitz, noise=noise)
        unknowns = Unknowns()
        read = read_instances(instances, "instances", unknowns.names, mirror)
        set = with_sets(read, set, unknowns)
        members["instances"] = for_the_service(read)
        tuning = self._post_class(name, members, unknowns.class_term(set, l1), options)
        return wait_for(self._transport, tuning, deadline)

    def tune_by_trials(
        self,
        name: str,
        job: Job,
        *,
        mu: float,
        lipschitz: float,
        kind: str | None = None,
        set: SetLike | None = None,
        l1: Any = None,
        noise: float | None = None,
        lease: float | None = 20.0,
        timeout: float | None = None,
        **options: Any,
    ) -> Cocktail:
        """Tunes for an operator that stays private, and returns the cocktail of the best trial.

        `job` runs a cocktail and returns its cost, or None or a value that is not finite if the
        run failed. If it raises, the trial counts as failed and the exception goes on. Workers
        that make the same call share the trials, and a later call resumes them. A noisy job should
        draw its batches from the trial's `seed`. Each guard that trips in the job's thread, in a
        solve or in `ExtraPoint`, counts against the trial.

        A thread renews each trial's `lease` while the job runs, so the trial of a worker that was
        killed goes to another after so many seconds. With None it does after `trial_timeout`.
        The other arguments are as in `tune`; `budget` counts trials.
        """
        if options.setdefault("objective", "external") != "external":
            raise ValueError("Trials have the objective external. Leave objective out.")
        check_lease(lease)
        deadline = Deadline(timeout)
        members = _given(kind=kind, mu=mu, lipschitz=lipschitz, noise=noise)
        tuning = self._post_class(name, members, Unknowns().term(set, l1), options)
        return run_trials(self._transport, tuning["id"], job, lease, deadline)

    def trials(self, tuning_id: str) -> list[dict[str, Any]]:
        """All the trials of a tuning so far. A cocktail has its tuning's id as `tuning`."""
        return list(self._transport.request("GET", "tunings", tuning_id, "trials")["items"])

    def add_instances(self, name: str, instances: Any, *, mirror: bool | None = None) -> list[str]:
        """Adds all the instances or none, and returns their ids. It starts no tuning."""
        body = for_the_service(read_instances(instances, "instances", Names(), mirror))
        upload = self._transport.request("POST", "classes", name, "instances", body=body)
        report_warnings(upload)
        return [instance["id"] for instance in upload["items"]]

    def retune(self, name: str, *, timeout: float | None = None, **options: Any) -> Cocktail:
        """Starts a new tuning of a stored class, waits for it, and returns its cocktail."""
        _refuse_external(options)
        deadline = Deadline(timeout)
        tuning = self._transport.request("POST", "classes", name, "tunings", body=options, wait=0)
        return wait_for(self._transport, tuning, deadline)

    def certify(self, parameters: Mapping[str, float], **question: Any) -> dict[str, Any]:
        """The service's verdict on any tuple, for `mu`, `lipschitz` and the route's other members.

        Those include `scheme`, `format`, `noise`, `shape` as a list or array of cuts
        [a, Re b, Im b, c], and with a `class` also `assume` and `scaling`. `contraction` takes the
        place of `mu` and `lipschitz`, for a tuple that runs on a splitting's residual.

        A tuple without a certificate is an answer, not an error: read `verdict`.
        """
        body = {"parameters": parameters, **question}
        return self._transport.request("POST", "certify", body=body)

    def delete(self, name: str) -> None:
        """Deletes a class, and cancels its tunings."""
        self._transport.request("DELETE", "classes", name)

    def _post_class(
        self,
        name: str,
        members: Mapping[str, Any],
        term: Mapping[str, Any],
        options: Mapping[str, Any],
    ) -> dict[str, Any]:
        """Returns the class's tuning, which may not have ended."""
        body = {"name": name, **members, **_given(**term), "tuning": options}
        stored = self._transport.request("POST", "classes", body=body, wait=0)
        report_warnings(stored)
        tuning: dict[str, Any] = stored["tuning"]
        return tuning
