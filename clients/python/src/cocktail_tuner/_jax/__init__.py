"""The parts of `cocktail_tuner.optax.extra_point`."""
