"""Clients that post classes while the service is being broken."""

import random
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor

import requests

from .classes import tiny
from .client import Client


class Load:
    """Each client repeats a request until it is acknowledged, as a training job would."""

    def __init__(
        self, targets: list[Client], clients: int, pause: float, turns: int = 5000
    ) -> None:
        self.targets, self.clients, self.pause, self.turns = targets, clients, pause, turns
        self.acknowledged: dict[str, str] = {}
        self.unanswered: list[str] = []
        self.refusals: list[requests.Response] = []
        self.stopping = threading.Event()

    def __enter__(self) -> "Load":
        self.pool = ThreadPoolExecutor(self.clients)
        self.running = [self.pool.submit(self.post, seed) for seed in range(self.clients)]
        return self

    def __exit__(self, *_: object) -> None:
        self.stopping.set()
        self.pool.shutdown()
        for client in self.running:
            client.result()

    def post(self, seed: int) -> None:
        draw, name = random.Random(seed), None
        for _ in range(self.turns):
            if self.stopping.wait(draw.uniform(0, 2 * self.pause)):
                return
            if not (targets := self.targets):
                continue
            name = name or f"load-{uuid.uuid4().hex}"
            try:
                answer = draw.choice(targets).send("POST", "/v1/classes?wait=0", tiny(name), 6)
            except requests.RequestException:
                self.unanswered.append(name)
                continue
            if answer.ok:
                self.acknowledged[name], name = answer.json()["tuning"]["id"], None
            else:
                self.refusals.append(answer)
