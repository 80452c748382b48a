"""Checks the three conditions of a Lyapunov proof."""

from fractions import Fraction

from claims import Claim, Cut, read_cut
from forms import Form, bilinear, is_positive_semidefinite, square
from gram_basis import GramBasis
from lyapunov_model import Model, State, five, nine
from members import as_list, as_matrix, as_numbers, as_object, require
from noise_proof import noise_terms


def model_of(claim: Claim) -> Model:
    if claim.scheme == "nine":
        return nine(claim)
    require(claim.parameters["alpha"] > 0, "alpha is not above 0")
    require(claim.parameters["eta"] >= 0 or not claim.constrained, "eta is negative")
    return five(claim)


def read_blocks(claim: Claim, proof: dict[str, object]) -> list[dict[str, object]]:
    """One block for each cut of the shape."""
    listed = as_list(proof.get("blocks", []), "blocks", len(claim.shape))
    blocks = [as_object(block, "a block") for block in listed]
    cuts = [read_cut(block.get("cut"), claim.lipschitz) for block in blocks]
    require(cuts == claim.shape, "a block was made for another cut")
    return blocks


def weighted_inequalities(basis: GramBasis, multipliers: object, name: str) -> Form:
    inequalities = list(basis.inequalities())
    weights = as_numbers(multipliers, name, len(inequalities))
    require(all(weight >= 0 for weight in weights), f"{name} has a negative number")
    return sum((x * form for x, form in zip(weights, inequalities, strict=True)), Form())


def weighted_cut(basis: GramBasis, cut: Cut, multiplier: object, name: str) -> Form:
    w = as_matrix(multiplier, name, len(basis.points) - 1)
    rows = range(len(w))
    a = [[(w[i][j] + w[j][i]) / 2 for j in rows] for i in rows]
    b = [[(w[i][j] - w[j][i]) / 2 for j in rows] for i in rows]
    hermitian = [a[i] + [-x for x in b[i]] for i in rows] + [b[i] + a[i] for i in rows]
    require(
        cut.is_equality() or is_positive_semidefinite(hermitian),
        f"{name} is not a positive semidefinite multiplier",
    )
    return basis.cut_form(cut, a, b)


def check_lyapunov(claim: Claim, rate: Fraction, proof: dict[str, object]) -> None:
    model = model_of(claim)
    blocks = read_blocks(claim, proof)
    q = as_matrix(proof.get("q"), "q", len(model.state.vectors))
    p = as_numbers(proof.get("p"), "p", len(model.state.values))
    multipliers = as_object(proof.get("multipliers"), "multipliers")
    noise = noise_terms(claim, rate, model, proof.get("noise"))

    def v(state: State) -> Form:
        values = (weight * value for weight, value in zip(p, state.values, strict=True))
        return sum(values, bilinear(q, state.vectors, state.vectors))

    allowed = claim.constant * rate if model.late else claim.constant
    for name, basis, slack in (
        ("decrease", model.decrease, rate * v(model.before) - v(model.after)),
        ("positive", model.positive, v(model.state) - square(model.state.vectors[0])),
        ("start", model.start, allowed * square(model.origin) - v(model.first)),
    ):
        slack += noise.get(name, Form())
        slack -= weighted_inequalities(basis, multipliers.get(name), f"multipliers.{name}")
        for number, (cut, block) in enumerate(zip(claim.shape, blocks, strict=True)):
            slack -= weighted_cut(basis, cut, block.get(name), f"blocks[{number}].{name}")
        for value, weight in slack.coefficients().items():
            require(
                weight >= 0, f"{name} leaves a value of {value.function} a negative coefficient"
            )
        matrix = slack.matrix(basis.size)
        require(is_positive_semidefinite(matrix), f"{name} is not positive semidefinite")
