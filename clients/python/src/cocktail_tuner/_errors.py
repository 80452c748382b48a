"""The package's exception and its warning. Bad arguments raise ValueError or TypeError."""


class ServiceError(Exception):
    """The service refused a request or could not be reached, or a tuning gave no cocktail.

    Attributes:
        detail: The cause and the remedy, in the service's words if it answered.
        status: The HTTP status of a refusal, else None.
        pointer: The member of the request at fault, as a JSON pointer, or None.
    """

    def __init__(self, detail: str, status: int | None = None, pointer: str | None = None) -> None:
        super().__init__(detail, status, pointer)
        self.detail = detail
        self.status = status
        self.pointer = pointer

    def __str__(self) -> str:
        return self.detail if self.status is None else f"{self.detail} (HTTP {self.status})"


class CheaperCocktailWarning(UserWarning):
    """The class has a far cheaper cocktail than the one that was asked for."""
