"""Trains a logistic model from a DataLoader, with a schedule that the service tunes for it.

    python train_torch.py CHECKPOINT [--stop-after STEPS]

It saves CHECKPOINT as it goes and resumes from it, so a job that was stopped ends with the same
bits as one that was not. Run it with COCKTAIL_SERVER set to the address of a service.
"""

import argparse
from pathlib import Path

import torch
from torch.utils.data import DataLoader, TensorDataset

from cocktail_tuner import Client
from cocktail_tuner.torch import ExtraPoint

ROWS, FEATURES, PENALTY = 500, 10, 0.05
BATCH_SIZE, HORIZON, SAVE_EVERY = 32, 600, 100

torch.set_num_threads(1)
torch.manual_seed(0)
X = torch.randn(ROWS, FEATURES) * torch.linspace(0.3, 1.5, FEATURES)
Y = torch.bernoulli(torch.sigmoid(X @ torch.randn(FEATURES) + 0.5))


def new_model():
    model = torch.nn.Linear(FEATURES, 1)
    for parameter in model.parameters():
        torch.nn.init.zeros_(parameter)
    return model


def loss(model, x, y):
    """That of the service's logistic instance, whose intercept is penalised too."""
    fit = torch.nn.functional.binary_cross_entropy_with_logits(model(x).squeeze(1), y)
    return fit + PENALTY / 2 * sum(parameter.square().sum() for parameter in model.parameters())


def loader(first_step):
    """The batches from that step on. The proof needs their rows drawn with replacement."""
    random = torch.Generator().manual_seed(1)
    batches = torch.randint(ROWS, (HORIZON, BATCH_SIZE), generator=random)
    return DataLoader(TensorDataset(X, Y), batch_sampler=batches[first_step:].tolist())


def save(path, model, optimizer):
    # A job that is killed while it writes still has the checkpoint before.
    unfinished = path.with_name(path.name + ".part")
    torch.save({"model": model.state_dict(), "optimizer": optimizer.state_dict()}, unfinished)
    unfinished.replace(path)


def train(cocktail, checkpoint, stop_after):
    """Returns the model, and the steps that had been taken before this job and after it."""
    model = new_model()
    optimizer = ExtraPoint(model.parameters(), cocktail)
    if checkpoint.exists():
        saved = torch.load(checkpoint, weights_only=True)
        model.load_state_dict(saved["model"])
        optimizer.load_state_dict(saved["optimizer"])
    first_step = optimizer.evaluations

    for x, y in loader(first_step):
        optimizer.zero_grad()
        loss(model, x, y).backward()
        optimizer.step()
        if optimizer.evaluations % SAVE_EVERY == 0:
            save(checkpoint, model, optimizer)
        if optimizer.evaluations == stop_after:
            break
    optimizer.eval()
    return model, first_step, optimizer.evaluations


def weights(model):
    return torch.nn.utils.parameters_to_vector(model.parameters()).detach()


def solution():
    """From all the rows at once, to judge the result by."""
    model = new_model().double()
    optimizer = torch.optim.LBFGS(model.parameters(), max_iter=200, line_search_fn="strong_wolfe")

    def closure():
        optimizer.zero_grad()
        value = loss(model, X.double(), Y.double())
        value.backward()
        return value

    optimizer.step(closure)
    return weights(model)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checkpoint", type=Path, help="the file to save to and resume from")
    parser.add_argument("--stop-after", type=int, metavar="STEPS", help="stop, as if pre-empted")
    arguments = parser.parse_args()

    fit = {"type": "logistic", "features": X, "labels": Y, "penalty": PENALTY, "intercept": True}
    cocktail = Client().tune(
        "minibatch-fit", fit, kind="minimization", batch_size=BATCH_SIZE, horizon=HORIZON
    )
    model, first_step, last_step = train(cocktail, arguments.checkpoint, arguments.stop_after)

    # The start is 0, so its distance is the solution's norm.
    best, promise = solution(), cocktail["at_horizon"]
    start = float(best.norm())
    print(f"{'figure':<20}{'value':>8}")
    print(f"{'stages':<20}{len(cocktail.get('schedule') or [cocktail]):>8}")
    print(f"{'resumed-at':<20}{first_step:>8}")
    print(f"{'stopped-at':<20}{last_step:>8}")
    print(f"{'relative-distance':<20}{(weights(model) - best).norm() / start:>8.4f}")
    print(
        f"{'bound-at-horizon':<20}{(promise['factor'] + promise['floor'] / start**2) ** 0.5:>8.4f}"
    )


if __name__ == "__main__":
    main()
