"""A case of vectors.json as a PyTorch model, split over two parameters."""

import torch

from cocktail_tuner.torch import ExtraPoint
from problems import ON_NO_SET, keywords, projection


class Affine(torch.nn.Module):
    """Its operator is the case's. In a monotone case, the second parameter maximizes."""

    def __init__(self, case, dtype=torch.float64):
        super().__init__()
        self.case = case
        self.matrix, self.offset, start = (
            torch.tensor(case["instance"][name], dtype=dtype)
            for name in ("matrix", "offset", "start")
        )
        self.x = torch.nn.Parameter(start[:1].clone())
        self.y = torch.nn.Parameter(start[1:].clone())
        self.is_game = case["cocktail"]["guarantee"]["kind"] == "monotone"

    def point(self):
        return torch.cat([self.x, self.y]).detach()

    def closure(self):
        # Holding F fixed gives any operator as a gradient, whether or not it is one.
        value = self.matrix @ self.point() + self.offset
        loss = value[:1] @ self.x + (-1 if self.is_game else 1) * value[1:] @ self.y
        loss.backward()
        return loss

    def project(self):
        nearest = torch.from_numpy(projection(self.case["set"])(self.point().numpy()))
        self.x.copy_(nearest[:1])
        self.y.copy_(nearest[1:])

    def optimizer(self, cocktail=None, **said):
        """With no keywords, it is told what the case's cocktail does not say."""
        groups = [{"params": [self.x]}, {"params": [self.y], "maximize": self.is_game}]
        if not said and (said := keywords(self.case)).get("project"):
            said["project"] = self.project
        return ExtraPoint(groups, cocktail or self.case["cocktail"], affine=True, **said)

    def train_for(self, steps, optimizer):
        """Returns the point after each step."""
        points = []
        for _ in range(steps):
            optimizer.step(self.closure)
            points.append(self.point())
        return torch.stack(points)

    def loop_step(self, optimizer):
        optimizer.zero_grad()
        self.closure()
        optimizer.step()

    def loop_for(self, steps, optimizer):
        """Returns what the parameters hold after each step of an ordinary loop."""
        points = []
        for _ in range(steps):
            self.loop_step(optimizer)
            points.append(self.point())
        return torch.stack(points)

    def answer(self, optimizer):
        optimizer.eval()
        point = self.point()
        optimizer.train()
        return point


STAGES = [
    ({"alpha": 0.2, "beta": 0.5, "gamma": 0.5}, 4),
    ({"alpha": 0.1, "gamma": 0.2, "tau": 0.05}, 1),
    ({"alpha": 0.08, "tau": 0.04}, 3),
    ({"alpha": 0.05, "beta": 0.7, "gamma": 0.3}, 4),
]
HORIZON = sum(length for _, length in STAGES)


def scheduled(cocktail, stages=STAGES, **members):
    """The cocktail under noise, with a schedule that ends at its horizon. Nothing proves it."""
    horizon = sum(length for _, length in stages)
    return cocktail | {
        "format": 2,
        "guarantee": cocktail["guarantee"] | {"type": "lyapunov", "noise": 0.1},
        "parameters": stages[0][0],
        "schedule": [{"parameters": tuple_, "evaluations": length} for tuple_, length in stages],
        "at_horizon": {"evaluations": horizon, "factor": 0.5, "floor": 0.1},
        **members,
    }


def guarded(parameters, fallback, *, mu=0.1, lipschitz=1.0, rate=0.999, scheme="five", **members):
    """A guarded cocktail for minimization on any set."""
    facts = {"kind": "minimization", "mu": mu, "lipschitz": lipschitz, "constrained": True}
    return {
        "format": 2,
        "scheme": scheme,
        "parameters": parameters,
        "guarantee": {"type": "guarded", "term": "convex", **facts},
        "guard": {
            "allowance": 4,
            "rate_per_evaluation": rate,
            "fallback": {"scheme": "five", "parameters": fallback},
        },
        **ON_NO_SET,
        **members,
    }


class Ridge(torch.nn.Module):
    """A linear fit to 64 seeded rows, with L below 1 and μ above 0.1."""

    def __init__(self, dtype=torch.float64, outputs=1):
        super().__init__()
        random = torch.Generator().manual_seed(0)
        self.rows = 0.5 * torch.randn(64, 5, generator=random, dtype=dtype)
        self.targets = self.rows[:, :outputs] + torch.randn(64, outputs, generator=random)
        self.weight = torch.nn.Parameter(torch.zeros(outputs, 5, dtype=dtype))
        self.bias = torch.nn.Parameter(torch.zeros(outputs, dtype=dtype))

    def forward(self, batch=slice(None)):
        fit = torch.nn.functional.linear(self.rows[batch], self.weight, 0.5 * self.bias)
        penalty = self.weight.square().sum() + self.bias.square().sum()
        return (fit - self.targets[batch]).square().sum(1).mean() / 2 + 0.05 * penalty

    def point(self):
        return torch.nn.utils.parameters_to_vector(self.parameters()).detach()
