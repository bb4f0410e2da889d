"""When a machine may work, for the checker. Shares no code with the solver."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property

from hybrid.model.job import Job
from hybrid.model.one_machine import OneMachine, free_span

Span = tuple[int, int]


class Spans:
    """Some spans, joined where they touch."""

    def __init__(self, spans: Sequence[Span]) -> None:
        self.firsts: list[int] = []
        self.lasts: list[int] = []
        for first, last in sorted(span for span in spans if span[0] < span[1]):
            if self.lasts and first <= self.lasts[-1]:
                self.lasts[-1] = max(self.lasts[-1], last)
            else:
                self.firsts.append(first)
                self.lasts.append(last)

    def touch(self, first: int, last: int) -> bool:
        """Whether any of them shares an interval with [first, last)."""
        begun = bisect_left(self.firsts, last)
        return begun > 0 and self.lasts[begun - 1] > first


class WorkingHours:
    """One machine's calendar. A *fault* is the end of a sentence that says what is wrong."""

    def __init__(self, view: OneMachine) -> None:
        self._view = view
        self._first, self._last = free_span(view)
        self._closed = Spans(view.closed)
        self._outages = Spans(view.outages)
        self._no_start = Spans(view.no_start)

    def fault(self, start: int, end: int) -> str | None:
        """Why the machine may not work in [start, end)."""
        if start < 0 or end > self._view.horizon:
            return "outside the horizon"
        if start < self._first or end > self._last:
            return "but the machine is off in the first and last interval"
        if self._closed.firsts and self._closed.touch(start, end):
            return "which touches a closed span"
        if self._outages.firsts and self._outages.touch(start, end):
            return "which touches an outage"
        return None

    def start_fault(self, start: int, length: int = 1) -> str | None:
        """Why no job may start in some of these intervals."""
        if self._no_start.firsts and self._no_start.touch(start, start + length):
            return "but no job may start then"
        return None

    def pieces(self, start: int, work: int, longest_pause: int) -> list[Span]:
        """The spans in which so much work is done from `start` on.

        Where it may not pause, it runs on into the closed time, which `fault` then refuses.
        """
        pieces = []
        if longest_pause:
            for gap in range(bisect_right(self._shut.firsts, start), len(self._shut.firsts)):
                first, last = self._shut.firsts[gap], self._shut.lasts[gap]
                if start + work <= first or last - first > longest_pause:
                    break
                pieces.append((start, first))
                work -= first - start
                start = last
        return [*pieces, (start, start + work)]

    def begin_before(self, end: int, work: int) -> int:
        """The time from which there are so many open intervals until `end`."""
        for gap in reversed(range(bisect_left(self._shut.firsts, end))):
            first, last = self._shut.firsts[gap], min(end, self._shut.lasts[gap])
            if end - work >= last:
                break
            work -= end - last
            end = first
        return end - work

    @cached_property
    def _shut(self) -> Spans:
        return Spans([*self._view.closed, *self._view.outages])


def window_fault(job: Job, start: int, end: int) -> str | None:
    """Why a job's window does not hold [start, end)."""
    if start < job.release:
        return f"before its release at {job.release}"
    if job.deadline is not None and end > job.deadline:
        return f"past its deadline at {job.deadline}"
    return None
