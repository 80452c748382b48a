"""An affine operator's matrix, checked against a guarantee's class."""

from typing import Any

import numpy as np

from ._encode import is_sparse
from ._plan import Plan
from ._shape import Cut, cuts_of_constants

ASYMMETRY = 1e-12
"""The largest entry of (M − Mᵀ)/2L in a matrix that counts as symmetric, as in the service."""


def read_matrix(affine: Any, size: int) -> Any:
    """A copy in doubles, which is sparse if `affine` is."""
    remedy = "Give True, or the matrix M of F(z) = Mz + q as an array or a SciPy sparse matrix."
    try:
        matrix: Any = affine if is_sparse(affine) else np.asarray(affine)
    except ValueError:
        raise ValueError(f"affine has rows of different lengths. {remedy}") from None
    if matrix.dtype.kind not in "fiub":
        raise TypeError(f"affine has values of type {matrix.dtype}. {remedy}")
    if matrix.shape != (size, size):
        raise ValueError(
            f"affine has the shape {matrix.shape}, and z0 needs {(size, size)}. {remedy}"
        )
    matrix = (matrix.tocsr() if is_sparse(matrix) else matrix).astype(np.float64)
    if not np.isfinite(matrix.data if is_sparse(matrix) else matrix).all():
        raise ValueError(f"affine has an entry that is not finite. {remedy}")
    return matrix


def scaled_matrix(matrix: Any, roots: Any) -> Any:
    """W^½ M W^½, from the roots of the weights."""
    if is_sparse(matrix):
        return matrix.multiply(roots[:, None]).multiply(roots[None, :]).tocsr()
    return roots[:, None] * matrix * roots


def objection(matrix: Any, plan: Plan) -> str | None:
    """Why the guarantee does not cover the matrix, which is scaled already, if it does not."""
    mu, L = plan.mu, plan.lipschitz
    name = "the scaled matrix" if plan.scaling else "the matrix"
    M = matrix / L
    of_mu, of_lipschitz = cuts_of_constants(mu, L)
    # L comes first, since the others' allowance for rounding assumes it.
    if abs(M).max() > 2 or not _meets(M, of_lipschitz):
        return f"it is for lipschitz <= {L:.6g}, and {name} has a larger norm"
    if not _meets(M, of_mu):
        return f"it is for mu >= {mu:.6g}, and {name}'s symmetric part has a lower eigenvalue"
    if plan.minimization and not _is_symmetric(M):
        return "it is for minimization, and the matrix is not symmetric"
    for index, cut in enumerate(plan.shape):
        scaled = cut.scaled(L)
        if scaled not in (of_mu, of_lipschitz) and not _meets(M, scaled):
            return f"{name} breaks the cut guarantee.shape[{index}], {cut}"
    return None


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
    is_definite = _sparse_is_definite if is_sparse(M) else _dense_is_definite
    return is_definite(hermitian, a + allowance)


def _dense_is_definite(hermitian: Any, shift: float) -> bool:
    try:
        np.linalg.cholesky(hermitian + shift * np.eye(len(hermitian)))
    except np.linalg.LinAlgError:
        return False
    return True


def _sparse_is_definite(hermitian: Any, shift: float) -> bool:
    """SciPy has no sparse Cholesky, but LU that pivots on the diagonal has the same pivots."""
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
        return False
    # It leaves the diagonal only for a pivot of 0.
    kept_to_diagonal = np.array_equal(factors.perm_r, factors.perm_c)
    return kept_to_diagonal and bool((factors.U.diagonal().real > 0).all())
