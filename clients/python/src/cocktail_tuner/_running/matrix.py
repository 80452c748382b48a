"""An affine operator's matrix, checked against a guarantee's class."""

from typing import Any

import numpy as np

from .._inputs.doubles import doubles, is_sparse, is_triangular
from .._plan import Plan
from .._shape import Cut, cuts_of_constants

ASYMMETRY = 1e-12
"""The largest entry of (M − Mᵀ)/2L in a matrix that counts as symmetric, as in the service."""

SINGLE_ASYMMETRY = 1e-5
"""The largest (Mᵢⱼ − Mⱼᵢ)/√(MᵢᵢMⱼⱼ) that is put down to sums in float32, as in the service."""


def read_matrix(affine: Any, size: int, must_be_symmetric: bool, mirror: bool | None) -> Any:
    """In doubles, and sparse if `affine` is. A triangle is completed if it stands for the whole."""
    remedy = "Give True, or the matrix M of F(z) = Mz + q as an array or a SciPy sparse matrix."
    if is_sparse(affine):
        matrix = affine.tocsr(copy=True)
        matrix.data = entries = doubles(matrix.data, "affine")
    else:
        matrix = entries = doubles(affine, "affine")
    if matrix.shape != (size, size):
        raise ValueError(
            f"affine has the shape {matrix.shape}, and z0 needs {(size, size)}. {remedy}"
        )
    if not np.isfinite(entries).all():
        raise ValueError(f"affine has an entry that is not finite. {remedy}")
    is_half = mirror is not False and is_triangular(matrix)
    if mirror and not is_half and abs(matrix - matrix.T).max() > ASYMMETRY * abs(matrix).max():
        raise ValueError("affine has entries on both sides of its diagonal. Leave mirror out.")
    if not is_half:
        return matrix
    if not (mirror or must_be_symmetric):
        raise ValueError(
            "affine is triangular, so it may be one half of a symmetric matrix. Give mirror=True "
            "if it is, or mirror=False to take it as it stands."
        )
    whole = matrix + matrix.T
    if is_sparse(whole):
        whole.setdiag(matrix.diagonal())
    else:
        np.fill_diagonal(whole, matrix.diagonal())
    return whole


def scaled_matrix(matrix: Any, roots: Any) -> Any:
    """W^½ M W^½, from the roots of the weights."""
    if is_sparse(matrix):
        return matrix.multiply(roots[:, None]).multiply(roots[None, :]).tocsr()
    return roots[:, None] * matrix * roots


def skew_from_rounding(matrix: Any) -> Any:
    """(M − Mᵀ)/2 if that is put down to float32, and else None."""
    entries = matrix.data if is_sparse(matrix) else matrix
    if not np.array_equal(entries, entries.astype(np.float32)):
        return None
    skew = (matrix - matrix.T) / 2
    asymmetry = 2 * abs(scaled_matrix(skew, matrix.diagonal() ** -0.5)).max()
    return skew if ASYMMETRY < asymmetry <= SINGLE_ASYMMETRY else None


def objection(matrix: Any, plan: Plan) -> str | None:
    """Why the guarantee does not cover the matrix, which is scaled already, if it does not."""
    mu, L = plan.mu, plan.lipschitz
    name = "the scaled matrix" if plan.scaling else "the matrix"
    M = matrix / L
    of_mu, of_lipschitz = cuts_of_constants(mu, L)
    # L comes first, since the others' allowance for rounding assumes it.
    if abs(M).max() > 2 or not _meets(M, of_lipschitz):
        return f"it is for lipschitz <= {L:.6g}, and {name} has a larger norm"
    if not _is_above(M, mu / L):
        return f"it is for mu >= {mu:.6g}, and {name}'s symmetric part may have a lower eigenvalue"
    if plan.minimization and not _is_symmetric(M):
        return "it is for minimization, and the matrix is not symmetric"
    for index, cut in enumerate(plan.shape):
        scaled = cut.scaled(L)
        if scaled not in (of_mu, of_lipschitz) and not _meets(M, scaled):
            return f"{name} breaks the cut guarantee.shape[{index}], {cut}"
    return None


def own_constants(matrix: Any, plan: Plan) -> tuple[float, float]:
    """The plan's μ and L, widened until they hold for the matrix. μ is 0 if none can be shown."""
    L = max(plan.lipschitz, float(abs(matrix).max()))
    while not _meets(matrix / L, cuts_of_constants(0, L)[1]):
        L *= 2
    M, trials = matrix / L, (plan.mu / 4**k for k in range(25))
    return next((mu for mu in trials if _is_above(M, mu / L)), 0.0), L


def _is_above(M: Any, sigma: float) -> bool:
    """Whether (M + Mᵀ)/2 is shown to be above σ, or within rounding of it, where ‖M‖ ≤ 1."""
    half, rows, columns = (M + M.T) / 2, M.shape[0], M.shape[0]
    epsilon, diagonal = float(np.finfo(np.float64).eps), half.diagonal()
    if is_sparse(M):
        if (factor := _sparse_factor(half, -0.999 * sigma)) is None:
            return False
        rows, columns = np.diff(factor.indptr).max(), np.bincount(factor.indices).max()
    # A factor is exact for a matrix this near: Rump, "Verification of positive definiteness".
    rounding = (rows + 4) * columns * epsilon * abs(diagonal).max()
    least = sigma - min(2 * rounding + 4 * (rows + 2) * epsilon, 1e-3 * sigma)
    radii = np.asarray(abs(half).sum(axis=1)).ravel() - abs(diagonal)
    is_dominant = diagonal - radii - (rows + columns) * epsilon * (radii + abs(diagonal)) >= least
    return bool(is_dominant.all()) or _is_definite(half, -least - rounding)


def _is_symmetric(M: Any) -> bool:
    return bool(abs(M - M.T).max() / 2 <= ASYMMETRY)


def _meets(M: Any, cut: Cut) -> bool:
    """Whether aI + (b̄M + bMᵀ)/2 + cMᵀM ⪰ 0 but for rounding, where ‖M‖ is about 1 at most."""
    a, re_b, im_b, c = cut
    if a == re_b == c == 0:
        return im_b == 0 or _is_symmetric(M)
    b = complex(re_b, im_b) if im_b else re_b
    hermitian = (b.conjugate() * M + b * M.T) / 2
    if c:
        hermitian = hermitian + c * (M.T @ M)
    allowance = 4 * (M.shape[0] + 2) * float(np.finfo(np.float64).eps) * (abs(a) + abs(b) + abs(c))
    return _is_definite(hermitian, a + allowance)


def _is_definite(hermitian: Any, shift: float) -> bool:
    if is_sparse(hermitian):
        return _sparse_factor(hermitian, shift) is not None
    try:
        np.linalg.cholesky(hermitian + shift * np.eye(len(hermitian)))
    except np.linalg.LinAlgError:
        return False
    return True


def _sparse_factor(hermitian: Any, shift: float) -> Any:
    """The upper one by columns, or None if the shifted matrix is not definite.

    SciPy has no sparse Cholesky, but LU that pivots on the diagonal has the same pivots.
    """
    # Whoever has a sparse matrix has SciPy.
    from scipy.sparse import identity
    from scipy.sparse.linalg import splu

    shifted = (hermitian + shift * identity(hermitian.shape[0])).tocsc()
    try:
        factors = splu(
            shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except RuntimeError as error:
        if "singular" not in str(error):
            raise
        return None
    # It leaves the diagonal only for a pivot of 0.
    kept_to_diagonal = np.array_equal(factors.perm_r, factors.perm_c)
    upper = factors.U
    return upper if kept_to_diagonal and (upper.diagonal().real > 0).all() else None
