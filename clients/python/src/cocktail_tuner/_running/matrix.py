"""The matrix that a caller gives for F. Only the engine judges it against a guarantee."""

from typing import Any

import numpy as np

from .._inputs.doubles import doubles, is_sparse, is_triangular

ASYMMETRY = 1e-12
"""The largest entry of (M − Mᵀ)/2L in a matrix that counts as symmetric, as in the service."""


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
