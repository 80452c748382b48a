"""The service's routes, as methods."""

import os
from collections.abc import Mapping
from typing import Any

from ._cocktail import Cocktail
from ._encode import instance_list
from ._transport import Transport
from ._waiting import Deadline, Job, report_warnings, run_trials, wait_for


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
        token: By default, the variable COCKTAIL_TOKEN.
        request_timeout: Seconds of silence after which one attempt is given up.
        retries: Further attempts after a broken connection, or a busy or unavailable service.
    """

    def __init__(
        self,
        url: str | None = None,
        *,
        token: str | None = None,
        request_timeout: float = 120.0,
        retries: int = 5,
    ) -> None:
        url = os.environ.get("COCKTAIL_SERVER") if url is None else url
        if not url:
            raise ValueError("No service is named. Give Client a URL, or set COCKTAIL_SERVER.")
        token = os.environ.get("COCKTAIL_TOKEN") if token is None else token
        self._transport = Transport(url, token, request_timeout, retries)

    def __repr__(self) -> str:
        return f"Client({self._transport.url!r})"

    def cocktail(
        self,
        name: str,
        *,
        guarantee: str | None = None,
        scheme: str | None = None,
        format: int | None = None,
        stale: bool = False,
    ) -> Cocktail:
        """A class's best cocktail, by default under the guarantee and scheme of its first tuning.

        A class keeps the best of each `format` apart, and by default gives format 2 only if its
        first tuning did. One that later instances have outgrown is refused, unless `stale`.
        """
        flag = "true" if stale else None
        query = _given(guarantee=guarantee, scheme=scheme, format=format, stale=flag)
        return Cocktail(self._transport.request("GET", "classes", name, "cocktail", query=query))

    def tune(
        self,
        name: str,
        instances: Any = (),
        *,
        kind: str | None = None,
        mu: float | None = None,
        lipschitz: float | None = None,
        set: str | Mapping[str, Any] | None = None,
        timeout: float | None = None,
        **options: Any,
    ) -> Cocktail:
        """Stores a class, waits for its tuning, and returns that tuning's cocktail.

        The same call again, from any process, waits on the same tuning.

        Args:
            instances: Each is the matrix M of F(z) = Mz + q, dense or sparse, or an instance as
                the service takes it, with arrays in place of lists.
            set: A set as the service takes it, or only its type, such as "orthant".
            timeout: Seconds after which to raise TimeoutError. The tuning goes on.
            options: The tuning's, such as `guarantee`, `scheme`, `assume`, `format`, `tolerance`
                and `seed`. The cocktail has format 1 unless they ask for what needs format 2.
        """
        _refuse_external(options)
        deadline = Deadline(timeout)
        members = _given(kind=kind, mu=mu, lipschitz=lipschitz, instances=instance_list(instances))
        return wait_for(self._transport, self._post_class(name, members, set, options), deadline)

    def tune_by_trials(
        self,
        name: str,
        job: Job,
        *,
        mu: float,
        lipschitz: float,
        kind: str | None = None,
        set: str | Mapping[str, Any] | None = None,
        timeout: float | None = None,
        **options: Any,
    ) -> Cocktail:
        """Tunes for an operator that stays private, and returns the cocktail of the best trial.

        `job` runs a cocktail and returns its cost, or None or a value that is not finite if the
        run failed. If it raises, the trial counts as failed and the exception goes on. Workers
        that make the same call share the trials, and a later call resumes them. The other
        arguments are as in `tune`; `budget` counts trials.
        """
        if options.setdefault("objective", "external") != "external":
            raise ValueError("Trials have the objective external. Leave objective out.")
        deadline = Deadline(timeout)
        tuning = self._post_class(name, _given(kind=kind, mu=mu, lipschitz=lipschitz), set, options)
        return run_trials(self._transport, tuning["id"], job, deadline)

    def add_instances(self, name: str, instances: Any) -> list[str]:
        """Adds all the instances or none, and returns their ids. It starts no tuning."""
        body = instance_list(instances)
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

        Those include `scheme`, `format`, `shape` as a list or array of cuts [a, Re b, Im b, c],
        and with a `class` also `assume`.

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
        region: str | Mapping[str, Any] | None,
        options: Mapping[str, Any],
    ) -> dict[str, Any]:
        """Returns the class's tuning, which may not have ended."""
        region = {"type": region} if isinstance(region, str) else region
        body = {"name": name, **members, **_given(set=region), "tuning": options}
        stored = self._transport.request("POST", "classes", body=body, wait=0)
        report_warnings(stored)
        tuning: dict[str, Any] = stored["tuning"]
        return tuning
