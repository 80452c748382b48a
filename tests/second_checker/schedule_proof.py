"""Checks the stages of a schedule, and composes their bounds."""

from fractions import Fraction
from typing import NamedTuple

from claims import Claim, Noise, proof_type, read_claim, read_rate
from lyapunov_proof import check_lyapunov
from members import RefusalError, as_number, as_object, require
from noise_proof import Gains, read_gains
from rounding import rounded_up

MAX_STAGES = 64
MAX_EVALUATIONS = 10**9


class Map(NamedTuple):
    """The bound e ↦ factor·e + floor on a mean squared distance. Both numbers are doubles."""

    factor: Fraction = Fraction(1)
    floor: Fraction = Fraction(0)

    def then(self, later: "Map") -> "Map":
        return upper_map(later.factor * self.factor, later.factor * self.floor + later.floor)

    def power(self, n: int) -> "Map":
        if n == 0:
            return Map()
        half = self.power(n // 2)
        return half.then(half).then(self) if n % 2 else half.then(half)


def upper_map(factor: Fraction, floor: Fraction = Fraction(0)) -> Map:
    return Map(rounded_up(factor), rounded_up(floor))


class Stage(NamedTuple):
    """A stage that has been checked. Its constant is that of the weighted norm."""

    evaluations: int
    parameters: dict[str, Fraction]
    rate: Fraction
    constant: Fraction
    gains: Gains


class Bounds(NamedTuple):
    """The least numbers that a schedule may claim, for every k and at its horizon."""

    constant: Fraction
    floor: Fraction
    horizon_factor: Fraction
    horizon_floor: Fraction


def setting(claim: Claim) -> tuple[object, ...]:
    """What a stage shares with its schedule."""
    noise = claim.noise and (claim.noise.mean_square, claim.noise.largest)
    return claim.scheme, claim.problems(), claim.shape, claim.spread, noise


def check_stage(outer: Claim, value: object) -> Stage:
    members = as_object(value, "a stage")
    evaluations = members.get("evaluations")
    if type(evaluations) is not int or not 1 <= evaluations <= MAX_EVALUATIONS:
        raise RefusalError(f"a stage's evaluations are not an integer from 1 to {MAX_EVALUATIONS}")
    file = as_object(members.get("certificate"), "a stage's certificate")
    claim, rate = read_claim(file), read_rate(file)
    require(setting(claim) == setting(outer), "a stage is for another setting")
    require(proof_type(file) == "lyapunov", "a stage has no Lyapunov proof")
    weighted, proof = claim.in_weighted_norm(), as_object(file["proof"], "proof")
    check_lyapunov(weighted, rate, proof)
    return Stage(evaluations, claim.parameters, rate, weighted.constant, read_gains(proof["noise"]))


def compose(stages: list[Stage], rate: Fraction, noise: Noise, spread: Fraction) -> Bounds:
    v, so_far = noise.mean_square, Map()
    # The stages so far shrink the first error by at least this times the outer rate's power.
    carried = Fraction(1)
    constants, floors = [], []
    for n, _, own_rate, constant, gains in stages:
        constants.append(constant * carried)
        floors.append(constant * so_far.floor + gains.lasting(own_rate) * v)
        first_step = upper_map(constant * own_rate, gains.start * v)
        later_step = upper_map(own_rate, gains.decrease * v)
        so_far = so_far.then(first_step).then(later_step.power(n - 1))
        carried = rounded_up(carried * constant * upper_map(own_rate / rate).power(n).factor)
    return Bounds(
        constant=spread * max(constants),
        floor=noise.largest * max(floors),
        horizon_factor=spread * so_far.factor,
        horizon_floor=noise.largest * so_far.floor,
    )


def check_schedule(claim: Claim, rate: Fraction, file: dict[str, object]) -> None:
    if claim.noise is None:
        raise RefusalError("a schedule needs noise")
    listed = file.get("schedule")
    if not isinstance(listed, list) or not 1 <= len(listed) <= MAX_STAGES:
        raise RefusalError(f"the schedule is not a list of 1 to {MAX_STAGES} stages")
    stages = [check_stage(claim, stage) for stage in listed]
    require(claim.parameters == stages[0].parameters, "the parameters are not the first stage's")
    require(all(stage.rate <= rate for stage in stages), "the rate is below a stage's")

    at_horizon = as_object(file.get("at_horizon"), "at_horizon")
    horizon = at_horizon.get("evaluations")
    require(
        type(horizon) is int and horizon == sum(stage.evaluations for stage in stages),
        "the horizon is not the sum of the stages' evaluations",
    )
    factor, floor = (as_number(at_horizon.get(x), f"at_horizon.{x}") for x in ("factor", "floor"))
    least = compose(stages, rate, claim.noise, claim.spread or Fraction(1))
    require(claim.constant >= least.constant, "the constant is below the schedule's")
    require(claim.noise.floor >= least.floor, "the floor is below the schedule's")
    require(factor >= least.horizon_factor, "at_horizon.factor is below the schedule's")
    require(floor >= least.horizon_floor, "at_horizon.floor is below the schedule's")
