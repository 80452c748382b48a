"""A case of vectors.json as a PyTorch model, split over two parameters."""

import torch

from cocktail_tuner.torch import ExtraPoint
from problems import keywords, projection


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
