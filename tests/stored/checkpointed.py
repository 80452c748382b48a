"""The training jobs that the checkpoints of version 2 were taken from.

A job's gradient is Mz + q, plus the next row of its stored errors. Its first two unknowns are x and
the others y, which ascends in a game.
"""

import jax
import jax.numpy as jnp
import numpy as np
import optax
import torch

from cocktail_tuner.optax import eval_params, extra_point
from cocktail_tuner.torch import ExtraPoint


def gradient(job, z, call):
    operator = np.array(job["matrix"]) @ z + job["offset"]
    if "errors" in job:
        operator += job["errors"][call]
    return operator[:2], -operator[2:] if job["game"] else operator[2:]


class Torch:
    def __init__(self, job, cocktail):
        self.job, self.calls = job, 0
        self.x, self.y = (torch.zeros(2, dtype=torch.float64, requires_grad=True) for _ in "xy")
        groups = [{"params": [self.x]}, {"params": [self.y], "maximize": job["game"]}]
        project = {"project": self.project} if job.get("project") else {}
        self.optimizer = ExtraPoint(groups, cocktail, **job.get("keywords", {}), **project)

    def project(self):
        self.y.clamp_(min=0)

    def point(self):
        return torch.cat([self.x, self.y]).detach().numpy()

    def backward(self):
        parts = gradient(self.job, self.point(), self.calls)
        self.x.grad, self.y.grad = map(torch.tensor, parts)
        self.calls += 1

    def steps(self, count):
        """The parameters after each step, and then the answer."""
        path = []
        for _ in range(count):
            if self.job.get("closure"):
                self.optimizer.step(self.backward)
            else:
                self.backward()
                self.optimizer.step()
            path.append(self.point())
        self.optimizer.eval()
        return np.array([*path, self.point()])


class Optax:
    """Needs JAX's 64-bit floats."""

    def __init__(self, job, cocktail):
        self.job, self.calls = job, 0
        project = {"project": lambda p: p | {"y": p["y"].clip(0)}} if job.get("project") else {}
        maximize = {"x": False, "y": job["game"]}
        self.optimizer = extra_point(
            cocktail, maximize=maximize, **job.get("keywords", {}), **project
        )
        self.params = {"x": jnp.zeros(2), "y": jnp.zeros(2)}
        self.state = self.optimizer.init(self.params)

    def steps(self, count):
        """The parameters after each step, and then the answer."""
        path = []
        for _ in range(count):
            x, y = gradient(self.job, flat(self.params), self.calls)
            updates, self.state = self.optimizer.update({"x": x, "y": y}, self.state, self.params)
            self.params, self.calls = optax.apply_updates(self.params, updates), self.calls + 1
            path.append(flat(self.params))
        return np.array([*path, flat(eval_params(self.state, self.params))])


def flat(params):
    return np.concatenate(jax.tree.leaves(params))
