"""Requests to one replica."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

import requests

from .system import until

Json = dict[str, Any]

ENDED = ("succeeded", "failed", "cancelled")


@dataclass(frozen=True)
class Client:
    url: str
    token: str | None = None

    @property
    def port(self) -> int:
        return int(urlsplit(self.url).port or 80)

    def send(
        self, method: str, path: str, body: Json | None = None, timeout: float = 60, **headers: str
    ) -> requests.Response:
        if self.token:
            headers["Authorization"] = f"Bearer {self.token}"
        with requests.Session() as session:
            session.trust_env = False
            url = self.url + path
            return session.request(method, url, json=body, headers=headers, timeout=timeout)

    def get(self, path: str) -> Json:
        answer = self.send("GET", path)
        assert answer.status_code == 200, answer.text
        return dict(answer.json())

    def items(self, path: str) -> list[Json]:
        page = self.get(f"{path}?limit=100")
        found = list(page["items"])
        while page["next"]:
            page = self.get(f"{path}?limit=100&cursor={page['next']}")
            found += page["items"]
        return found

    def submit(self, problem_class: Json) -> str:
        """Stores a class, and gives the id of its tuning without waiting for it."""
        answer = self.send("POST", "/v1/classes?wait=0", problem_class)
        assert answer.status_code in (200, 201, 202), answer.text
        return str(answer.json()["tuning"]["id"])

    def store(self, problem_class: Json) -> None:
        answer = self.send("POST", "/v1/classes", problem_class | {"tuning": False})
        assert answer.status_code == 201, answer.text

    def tune(self, name: str, **options: object) -> str:
        """Gives the id of a new tuning of a stored class, without waiting for it."""
        answer = self.send("POST", f"/v1/classes/{name}/tunings?wait=0", options)
        assert answer.ok, answer.text
        return str(answer.json()["id"])

    def ended(self, tuning: str) -> Json:
        found = self.get(f"/v1/tunings/{tuning}?wait=55")
        assert found["status"] in ENDED, found
        return found

    def is_ready(self) -> bool:
        try:
            return self.send("GET", "/readyz", timeout=5).status_code == 200
        except requests.RequestException:
            return False

    def ready(self) -> "Client":
        until(f"{self.url} to be ready", self.is_ready, 60)
        return self
