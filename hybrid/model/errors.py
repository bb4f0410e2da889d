"""The one exception for bad input, and a way to say where it was found."""

from collections.abc import Callable, Iterator, Sequence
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


class SeveralErrors(InputError):
    """One message for several `causes`, each of which also stands alone."""

    def __init__(self, message: str, causes: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.causes = causes


def causes_of(error: InputError) -> Sequence[str]:
    """Each thing that an error says is wrong or open."""
    return error.causes if isinstance(error, SeveralErrors) else [str(error)]


def reworded(error: InputError, change: Callable[[str], str]) -> InputError:
    """The error with its message, and each of its causes, changed."""
    if isinstance(error, SeveralErrors):
        return SeveralErrors(change(str(error)), list(map(change, error.causes)))
    return InputError(change(str(error)))


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise reworded(error, lambda cause: f"{place}: {cause}") from None


class Questions:
    """Gathers what is open or wrong in the input, so that one message names it all.

    Each inner `with` may fail without stopping the rest. The outermost one raises all the errors.
    """

    def __init__(self) -> None:
        self._errors: dict[str, InputError] = {}
        self._depth = 0

    def add(self, error: InputError) -> None:
        """Keep a fault for the message."""
        self._errors[str(error)] = error

    def __enter__(self) -> Self:
        self._depth += 1
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        self._depth -= 1
        if isinstance(error, InputError):
            self.add(error)
        elif error is not None:
            return False
        if self._errors and not self._depth:
            causes = [cause for error in self._errors.values() for cause in causes_of(error)]
            if len(causes) == 1:
                raise InputError(causes[0]) from None
            raise SeveralErrors(". Also, ".join(self._errors), causes) from None
        return True


class InvalidSchedule(ValueError):
    """A schedule breaks a rule of the problem. `check` raises it, with that rule as its message.

    Examples
    --------
    >>> hybrid.check(hybrid.generate(jobs=2), [6, 6])
    Traceback (most recent call last):
    hybrid.model.errors.InvalidSchedule: job 0 overlaps job 1
    """
