"""Reads what a certificate claims, and scales it to L = 1."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from members import RefusalError, as_number, as_numbers, as_object, require

FIVE = ("alpha", "beta", "gamma", "eta", "tau")
NINE = ("t2", "t3", "t4", "t5", "t6", "t8", "t9")
STEPS = ("alpha", "eta", "tau", "t9")
SCHEMES = ("five", "nine", "unprojected")
MAX_CUTS = 16
MAX_HEAD_START = 10**9
SETTLED_BY_CONTRACTION = (
    "kind",
    "constrained",
    "mu",
    "lipschitz",
    "term",
    "shape",
    "scaling",
    "noise",
)


class Cut(NamedTuple):
    """Says that aI + (b̄M + bMᵀ)/2 + cMᵀM is positive semidefinite."""

    a: Fraction
    re_b: Fraction
    im_b: Fraction
    c: Fraction

    def is_equality(self) -> bool:
        return self.a == self.re_b == self.c == 0


class Noise(NamedTuple):
    """The page's v = (s/L)², its W, and the floor that is claimed."""

    mean_square: Fraction
    largest: Fraction
    floor: Fraction


@dataclass(frozen=True)
class Claim:
    """What a certificate says besides its rate. The parameters and the cuts are scaled."""

    scheme: str
    parameters: dict[str, Fraction]
    minimization: bool
    constrained: bool
    sets_only: bool
    sigma: Fraction
    lipschitz: Fraction
    shape: list[Cut]
    constant: Fraction
    spread: Fraction | None
    noise: Noise | None
    contraction: Fraction | None = None

    def problems(self) -> tuple[bool, bool, Fraction, Fraction, Fraction | None]:
        """Which problems the claim is for, apart from their shape."""
        return self.minimization, self.constrained, self.sigma, self.lipschitz, self.contraction

    def takes_one_evaluation(self) -> bool:
        p = self.parameters
        return self.scheme != "nine" and p["eta"] == 0 and p["beta"] * p["tau"] == 0

    def in_weighted_norm(self) -> "Claim":
        """What a proof must show. The spread pays for the way back to the plain norm."""
        if self.spread is None:
            return self
        require(self.constant >= self.spread, "the constant is below the spread")
        return replace(self, constant=self.constant / self.spread, spread=None)


def read_cut(value: object, lipschitz: Fraction) -> Cut:
    a, re_b, im_b, c = as_numbers(value, "a cut", 4)
    return Cut(a, re_b * lipschitz, im_b * lipschitz, c * lipschitz**2)


def read_shape(value: object, lipschitz: Fraction) -> list[Cut]:
    if value is None:
        return []
    if not isinstance(value, list) or not 1 <= len(value) <= MAX_CUTS:
        raise RefusalError(f"the shape is not a list of 1 to {MAX_CUTS} cuts")
    return [read_cut(cut, lipschitz) for cut in value]


def read_spread(scaling: object) -> Fraction | None:
    if scaling is None:
        return None
    spread = as_number(as_object(scaling, "scaling").get("spread"), "the spread")
    require(spread >= 1, "the spread is below 1")
    return spread


def read_noise(file: dict[str, object], lipschitz: Fraction) -> Noise | None:
    if file.get("noise") is None:
        return None
    noise, floor = (as_number(file.get(name), name) for name in ("noise", "floor"))
    require(noise > 0, "the noise is not above 0")
    require(floor >= 0, "the floor is negative")
    largest = Fraction(1)
    if file.get("scaling") is not None:
        largest = as_number(as_object(file["scaling"], "scaling").get("largest"), "largest")
        require(largest > 0, "largest is not above 0")
    return Noise((noise / lipschitz) ** 2, largest, floor)


def read_rate(file: dict[str, object]) -> Fraction:
    rate = as_number(file.get("rate"), "rate")
    require(0 < rate < 1, "the rate is not between 0 and 1")
    return rate


def read_head_start(length: object) -> int:
    if type(length) is not int or not 1 <= length <= MAX_HEAD_START:
        raise RefusalError(f"the head start is not an integer from 1 to {MAX_HEAD_START}")
    return length


def proof_type(file: dict[str, object]) -> object:
    """None for a theorem."""
    proof = file.get("proof")
    return None if isinstance(proof, str) else as_object(proof, "proof").get("type")


def read_parameters(scheme: str, value: object, lipschitz: Fraction) -> dict[str, Fraction]:
    given = as_object(value, "parameters")
    names = NINE if scheme == "nine" else FIVE
    parameters = {name: as_number(given.get(name, 0), name) for name in names}
    if scheme == "nine":
        for name, partner in (("t1", "t2"), ("t7", "t8")):
            defined = 1 - float(parameters[partner])
            stated = float(as_number(given.get(name, defined), name))
            require(abs(stated - defined) <= 1e-12, f"{name} is not 1 - {partner}")
    if scheme == "unprojected":
        require(parameters["eta"] == 0, "eta is not 0 in scheme unprojected")
    return {name: x * lipschitz if name in STEPS else x for name, x in parameters.items()}


def has_format(file: dict[str, object], number: int) -> bool:
    return type(file.get("format")) is int and file["format"] == number


def from_format_1(file: dict[str, object], *, is_outermost: bool = True) -> dict[str, object]:
    """The certificate of format 2 that a stored one stands for."""
    require(has_format(file, 1), "the fallback has another format")
    require(file.get("scheme") != "unprojected", "the scheme is unknown in format 1")
    proof = file.get("proof")
    if isinstance(proof, dict):
        proof = proof | {"blocks": [], "noise": None}
        if proof.get("type") == "guarded" and is_outermost:
            fallback = as_object(proof.get("fallback"), "fallback")
            proof["fallback"] = from_format_1(fallback, is_outermost=False)
    later = dict.fromkeys(("shape", "scaling", "noise", "schedule"))
    return file | later | {"format": 2, "term": "set", "proof": proof}


def read_contraction(file: dict[str, object]) -> Claim:
    """A claim of the kind monotone on a free set, with L = 1, whose pairs use c in place of σ."""
    for name in SETTLED_BY_CONTRACTION:
        require(file.get(name) is None, f"a claim with a contraction has no {name}")
    c = as_number(file["contraction"], "the contraction")
    require(0 < c < 1, "the contraction is not between 0 and 1")
    implied = {"kind": "monotone", "constrained": False, "mu": float(1 - c) / 2, "lipschitz": 1}
    return replace(read_claim(file | implied | {"format": 2}), contraction=c)


def read_claim(file: dict[str, object]) -> Claim:
    if (
        has_format(file, 3)
        and proof_type(file) == "lyapunov"
        and file.get("contraction") is not None
    ):
        return read_contraction(file)
    number = 3 if proof_type(file) == "head_start" else 2
    require(has_format(file, number), "the certificate, a fallback or a stage has another format")
    scheme, kind, constrained = file.get("scheme"), file.get("kind"), file.get("constrained")
    require(scheme in SCHEMES, "the scheme is unknown")
    require(kind in ("monotone", "minimization"), "the kind is unknown")
    require(isinstance(constrained, bool), "constrained is neither true nor false")
    require(file.get("term") in (None, "set"), "the term is neither null nor set")
    require(
        scheme != "nine" or (kind == "minimization" and not constrained),
        "scheme nine is only for minimization on a free set",
    )
    mu, lipschitz, constant = (
        as_number(file.get(name), name) for name in ("mu", "lipschitz", "constant")
    )
    require(0 < mu <= lipschitz, "mu is not above 0 and at most lipschitz")
    require(constant >= 1, "the constant is below 1")
    require(
        file.get("schedule") is None or proof_type(file) == "schedule",
        "a schedule needs a proof of the type schedule",
    )
    claim = Claim(
        scheme=str(scheme),
        parameters=read_parameters(str(scheme), file.get("parameters"), lipschitz),
        minimization=kind == "minimization",
        constrained=bool(constrained),
        sets_only=file.get("term") == "set",
        sigma=mu / lipschitz,
        lipschitz=lipschitz,
        shape=read_shape(file.get("shape"), lipschitz),
        constant=constant,
        spread=read_spread(file.get("scaling")),
        noise=read_noise(file, lipschitz),
    )
    if claim.sets_only and proof_type(file) == "lyapunov":
        require(
            not claim.shape and claim.noise is None and scheme != "unprojected",
            "a proof for the term set takes no shape, no noise and no scheme unprojected",
        )
    if claim.noise is not None:
        require(claim.takes_one_evaluation(), "noise needs a tuple of one evaluation")
        require(
            proof_type(file) in ("lyapunov", "schedule"),
            "noise needs a Lyapunov function or a schedule",
        )
    return claim
