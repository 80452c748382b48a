"""Checks a certificate as docs/certificates.md defines it, in exact rational arithmetic.

Usage: second_checker.py CERTIFICATE. The exit status is 0 if it is valid and 1 if it is refused.
"""

import json
import sys
from fractions import Fraction
from pathlib import Path

from claims import (
    Claim,
    from_format_1,
    has_format,
    proof_type,
    read_claim,
    read_head_start,
    read_rate,
)
from lyapunov_proof import check_lyapunov
from members import RefusalError, as_number, as_object, require
from rounding import power_rounded_up, root_rounded_up
from schedule_proof import check_schedule
from splitting_proof import check_splitting
from theorems import check_theorem

MAX_BYTES = 1 << 20


def check_unguarded(claim: Claim, file: dict[str, object]) -> Fraction:
    """Returns the rate per evaluation."""
    rate, proof = read_rate(file), file.get("proof")
    if isinstance(proof, str):
        check_theorem(claim.in_weighted_norm(), rate, proof)
    elif proof_type(file) == "schedule":
        check_schedule(claim, rate, file)
    else:
        require(proof_type(file) == "lyapunov", "the proof's type is not allowed here")
        check_lyapunov(claim.in_weighted_norm(), rate, as_object(proof, "proof"))
    each = rate if claim.takes_one_evaluation() else root_rounded_up(Fraction(0), rate)
    require(each < 1, "the rate per evaluation rounds to 1")
    return each


def check_fallback(claim: Claim, proof: dict[str, object]) -> tuple[Fraction, Fraction]:
    """Returns its constant, and its rate per evaluation."""
    file = as_object(proof.get("fallback"), "fallback")
    fallback = read_claim(file)
    require(fallback.problems() == claim.problems(), "the fallback is for other problems")
    require(fallback.shape == claim.shape, "the fallback has another shape")
    require(fallback.spread == claim.spread, "the fallback has another spread")
    require(fallback.noise is None, "the fallback has noise")
    return fallback.constant, check_unguarded(fallback, file)


def check_head_start(claim: Claim, proof: dict[str, object]) -> Fraction:
    """Returns the rate per evaluation."""
    length = read_head_start(proof.get("evaluations"))
    constant, each = check_fallback(claim, proof)
    needed = constant * power_rounded_up(1 / each, length + 2)
    require(claim.constant >= needed, "the constant is below the head start's")
    return each


def check_guard(claim: Claim, proof: dict[str, object]) -> Fraction:
    """Returns the rate per evaluation."""
    constant, proved = check_fallback(claim, proof)
    allowance = as_number(proof.get("allowance"), "allowance")
    each = as_number(proof.get("rate_per_evaluation"), "rate_per_evaluation")
    require(allowance >= 1, "the allowance is below 1")
    require(proved <= each < 1, "the fallback does not prove the rate")
    needed = 8 * allowance**2 * constant / (claim.sigma**2 * each**4)
    require(claim.constant >= needed, "the constant is below the guard's")
    return each


def check(text: bytes) -> Fraction | None:
    """Returns the proved rate per evaluation if one is claimed, or raises RefusalError."""
    require(len(text) <= MAX_BYTES, "the file is larger than 1 MiB")
    try:
        file = as_object(json.loads(text), "the certificate")
    except (ValueError, RecursionError):
        raise RefusalError("the file is not JSON") from None
    if has_format(file, 1):
        file = from_format_1(file)
    if proof_type(file) == "splitting":
        return check_splitting(file)
    claim, proof = read_claim(file), file.get("proof")
    if isinstance(proof, dict) and proof.get("type") == "guarded":
        require(file.get("rate") is None, "a guard proves no rate per iteration")
        return check_guard(claim, proof)
    if isinstance(proof, dict) and proof.get("type") == "head_start":
        require(file.get("rate") is None, "a head start proves no rate per iteration")
        return check_head_start(claim, proof)
    return check_unguarded(claim, file)


def main(arguments: list[str]) -> int:
    if len(arguments) != 1:
        print(__doc__, file=sys.stderr)
        return 2
    try:
        with Path(arguments[0]).open("rb") as file:
            each = check(file.read(MAX_BYTES + 1))
    except OSError as error:
        print(error, file=sys.stderr)
        return 2
    except RefusalError as refusal:
        print(f"refused: {refusal}", file=sys.stderr)
        return 1
    print("valid: sublinear" if each is None else f"valid: rate {float(each)!r} per evaluation")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
