"""Tune first-order methods, in this process or on a cocktail service, and run them.

`tune`, `certify`, `verify`, `solve_many` and `Solver` need the build that has the engine. The
optimizers are in `cocktail_tuner.torch` and `cocktail_tuner.optax`, so that this import needs
neither library.
"""

from ._client import Client
from ._cocktail import Cocktail
from ._engine.proofs import certify, verify
from ._engine.tune import tune
from ._errors import CheaperCocktailWarning, ServiceError
from ._many import Results, solve_many
from ._solve import Result, solve
from ._solver import Solution, Solver

__all__ = [
    "CheaperCocktailWarning",
    "Client",
    "Cocktail",
    "Result",
    "Results",
    "ServiceError",
    "Solution",
    "Solver",
    "certify",
    "solve",
    "solve_many",
    "tune",
    "verify",
]
