"""Trains a regularised min–max model with a tuned cocktail, and with gradient descent–ascent.

The model is a linear regression against an adversary y, who weights its errors:

    min over w, max over y of  ⟨y, Aw − b⟩ + (λ/2)‖w‖² − (ρ/2)‖y‖²

Run it with COCKTAIL_SERVER set to the address of a service.
"""

import torch

from cocktail_tuner import Client
from cocktail_tuner.torch import ExtraPoint

SAMPLES, FEATURES = 20, 5
LAMBDA, RHO = 0.1, 0.2
TOLERANCE = 1e-6

torch.set_num_threads(1)
torch.set_default_dtype(torch.float64)
torch.manual_seed(0)
A = torch.randn(SAMPLES, FEATURES) / SAMPLES**0.5
b = A @ torch.randn(FEATURES) + 0.02 * torch.randn(SAMPLES)


class Game(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.w = torch.nn.Parameter(torch.zeros(FEATURES))
        self.y = torch.nn.Parameter(torch.zeros(SAMPLES))

    def forward(self):
        w, y = self.w, self.y
        return y @ (A @ w - b) + LAMBDA / 2 * (w @ w) - RHO / 2 * (y @ y)


def saddle_point():
    """Known in closed form here, so that the methods can be compared by their true error."""
    w = torch.linalg.solve(A.T @ A + LAMBDA * RHO * torch.eye(FEATURES), A.T @ b)
    return torch.cat([w, (A @ w - b) / RHO])


def train(make_optimizer, most=50_000):
    """Returns the gradients that were taken, and the relative error that was left."""
    game, solution = Game(), saddle_point()
    optimizer = make_optimizer([{"params": [game.w]}, {"params": [game.y], "maximize": True}])
    gradients, error = 0, 1.0

    def closure():
        nonlocal gradients
        gradients += 1
        optimizer.zero_grad()
        loss = game()
        loss.backward()
        return loss

    while error > TOLERANCE and gradients < most:
        optimizer.step(closure)
        error = float((torch.cat([game.w, game.y]).detach() - solution).norm() / solution.norm())
    return gradients, error


def main():
    instance = {
        "type": "saddle",
        "coupling": A.T,
        "x_curvature": LAMBDA,
        "y_curvature": RHO,
        "x_offset": torch.zeros(FEATURES),
        "y_offset": b,
    }
    client = Client()
    cocktail = client.tune("adversarial-regression", [instance], guarantee="auto")
    # Descent–ascent is the baseline named projection. A plain tuning gives its step unscaled.
    plain = client.retune("adversarial-regression")
    baselines = {baseline["method"]: baseline["parameters"] for baseline in plain["baselines"]}
    step = baselines["projection"]["alpha"]

    print(f"{'method':<16}{'gradients':>10}{'error':>10}")
    for method, make_optimizer in [
        # The loss is the quadratic one that was tuned for, so a guarantee for its shape holds.
        ("cocktail", lambda groups: ExtraPoint(groups, cocktail, affine=True)),
        ("descent-ascent", lambda groups: torch.optim.SGD(groups, lr=step)),
    ]:
        gradients, error = train(make_optimizer)
        print(f"{method:<16}{gradients:>10}{error:>10.1e}")


if __name__ == "__main__":
    main()
