"""Tune first-order methods on a cocktail service, and run them.

The optimizers are in `cocktail_tuner.torch` and `cocktail_tuner.optax`, so that this import needs
only NumPy.
"""

from ._client import Client
from ._cocktail import Cocktail
from ._errors import CheaperCocktailWarning, ServiceError
from ._solve import Result, solve

__all__ = ["CheaperCocktailWarning", "Client", "Cocktail", "Result", "ServiceError", "solve"]
