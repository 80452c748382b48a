"""What noise adds to a Lyapunov proof: its gains, its floor, and the products that are 0."""

from fractions import Fraction
from typing import NamedTuple

from claims import Claim
from forms import Form, square
from lyapunov_model import Model
from members import as_number, as_numbers, as_object, require


class Gains(NamedTuple):
    """The page's G and G₀, each under the name of its condition."""

    decrease: Fraction
    start: Fraction

    def lasting(self, rate: Fraction) -> Fraction:
        """The most that noise of the mean square 1 adds to V, after any number of steps."""
        return max(self.start, self.decrease / (1 - rate))


def read_gains(value: object) -> Gains:
    members = as_object(value, "the proof's noise")
    gains = Gains(*(as_number(members.get(name), name) for name in ("gain", "start_gain")))
    require(min(gains) >= 0, "a gain is negative")
    return gains


def noise_terms(claim: Claim, rate: Fraction, model: Model, value: object) -> dict[str, Form]:
    """Checks the floor, and returns what each condition's form gains, by the condition's name."""
    if claim.noise is None:
        require(value is None, "the proof has noise and the claim has none")
        return {}
    gains, members = read_gains(value), as_object(value, "the proof's noise")
    needed = claim.noise.largest * gains.lasting(rate) * claim.noise.mean_square
    require(claim.noise.floor >= needed, "the floor is below the proof's")
    terms = {}
    for name, gain in (("decrease", gains.decrease), ("start", gains.start)):
        step = model.noisy_steps[name]
        weights = as_numbers(members.get(name), f"noise.{name}", len(step.products))
        zeros = (x * product for x, product in zip(weights, step.products, strict=True))
        terms[name] = gain * square(step.w) - sum(zeros, Form())
    return terms
