"""Running a cocktail in Python: the step, the guard and the proxes that every library shares."""
