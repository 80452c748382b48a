"""Checks a claim against the theorem that it names."""

from fractions import Fraction

from claims import FIVE, Claim
from members import require
from rounding import root_rounded_up


def check_theorem(claim: Claim, rate: Fraction, name: str) -> None:
    require(claim.scheme == "five", "the theorems are about scheme five")
    require(not claim.shape, "a theorem takes no shape")
    alpha, beta, gamma, eta, tau = (claim.parameters[key] for key in FIVE)
    sigma = claim.sigma
    tolerance = Fraction(min(1e-12, 1e-3 * float(sigma)))

    def near(x: Fraction, y: Fraction) -> bool:
        return abs(x - y) <= tolerance * max(abs(x), abs(y))

    if name == "theorem-2.1":
        require(near(2 * alpha, Fraction(1)), "alpha is not 1/(2L)")
        require(near(tau * (1 + sigma), alpha), "tau is not alpha/(1 + sigma)")
        require(beta == gamma == eta == 0, "beta, gamma or eta is not 0")
        require(rate >= 1 / (1 + sigma), "the rate is below the theorem's")
        require(claim.constant >= 2, "the constant is below the theorem's")
        return
    require(min(alpha, beta, gamma, tau) >= 0, "a parameter is negative")
    if name == "theorem-3.3":
        require(not claim.constrained, "theorem-3.3 holds on a free set only")
        require(0 < eta <= alpha, "eta is not above 0 and at most alpha")
        require(near(gamma * eta, alpha * beta), "gamma eta is not alpha beta")
        r = alpha / eta
        used = alpha * (alpha + 2 * sigma + tau) + r * (r + tau) + gamma
        require(used <= 2 * r, "the step is too long")
        a = alpha * sigma - 5 * gamma - tau * (3 + 2 * tau + 2 * r + 2 * alpha)
        b = 3 * gamma + 2 * tau * (1 + tau + r + alpha)
    else:
        require(name in ("theorem-3.4", "theorem-3.5"), "the theorem is unknown")
        require(near(eta, alpha), "eta is not alpha")
        require(tau < 1, "tau L is not below 1")
        delta = abs(gamma - beta)
        used = alpha + max(delta, 2 * alpha * sigma + tau + 2 * gamma)
        require(used <= 1, "the step is too long")
        a = (alpha * sigma - 4 * gamma - 2 * delta - 3 * tau) / (1 - tau)
        b = (2 * gamma + 2 * delta + 2 * tau) / (1 - tau)
    require(b < a < 1, "the recurrence does not contract")
    least = root_rounded_up(1 - a, b)
    require(rate >= least, "the rate is below the theorem's")
    require(claim.constant >= least + a, "the constant is below the theorem's")
