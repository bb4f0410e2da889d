"""The one exception for bad input, and a way to say where it was found."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause.

    Examples
    --------
    >>> hybrid.Job(0)
    Traceback (most recent call last):
    hybrid.model.errors.InputError: duration must be at least 1, not 0
    """


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


class Questions:
    """Gathers what is open or wrong in the input, so that one message names it all.

    Each inner `with` may fail on its own. The outermost one then raises them together.
    """

    def __init__(self) -> None:
        self._messages: list[str] = []
        self._depth = 0

    def add(self, error: InputError) -> None:
        """Keep a fault for the message."""
        self._messages.append(str(error))

    def __enter__(self) -> Self:
        self._depth += 1
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        self._depth -= 1
        if isinstance(error, InputError):
            self.add(error)
        elif error is not None:
            return False
        if self._messages and not self._depth:
            raise InputError(". Also, ".join(dict.fromkeys(self._messages))) from None
        return True
