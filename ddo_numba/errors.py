"""The exceptions that the package raises, and the warning that it gives."""


class InputError(ValueError):
    """A file, array or option that cannot be used. The message says where and why."""


class LimitError(InputError):
    """A diagram could not be built within the limits. The message says how far it got."""

    def __init__(self, message: str, stop_reason: str | None = "memory_limit") -> None:
        super().__init__(message)
        self.stop_reason = stop_reason


class InputWarning(UserWarning):
    """Input that was accepted, but perhaps not in the way that its author meant."""


class ModelError(Exception):
    """A model that does not compile, or that breaks the contract of ``Model``."""
