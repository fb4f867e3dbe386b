"""The one error that users are meant to see."""


class InputError(ValueError):
    """Input that nordcurve refuses: where the fault is, what it is, and what to do."""

    def __init__(self, place: str, cause: str, remedy: str) -> None:
        super().__init__(place, cause, remedy)
        self.place = place
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.place}: {self.cause.rstrip('.')}. {self.remedy}"
