"""The parts of `cocktail_tuner.torch.ExtraPoint`."""
