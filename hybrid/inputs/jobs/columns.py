"""Accounts for every column of a table: it gives a field, is harmless, or is asked about."""

import difflib
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from hybrid.inputs.cells.numbers import is_number
from hybrid.inputs.jobs import fields as f
from hybrid.inputs.jobs.fields import FIELDS, Field
from hybrid.inputs.jobs.survey import Context, Kind, Survey
from hybrid.inputs.jobs.table import Column
from hybrid.model.errors import InputError, Questions, ask
from hybrid.model.values import choice, shown

UNUSED = "unused"  # as a field for `map`: these columns do not matter
ALSO = "+"  # before a header in `map`: it joins the columns that the field has anyway
_SYNONYMS = {
    "after": f.PREDECESSOR,
    "order": f.NUMBER,
    "planned start": f.START,
    "cycle time": f.PIECE,
    "setup": f.SETUP,
    "set up time": f.SETUP,
    "due": f.DEADLINE,
}
_OFTEN_MISSPELT = "duration", "quantity", "power", "release", "deadline"
_START_AND_END = f.START, f.END, f.CLOCKS[f.START], f.CLOCKS[f.END]
# A start and an end may also be the window, and an order number also the name.
_SHARE_A_COLUMN = *_START_AND_END, f.NUMBER


class Columns:
    """The columns of each field: those that the user maps, and else those with a usual header.

    Attributes
    ----------
    taken
        By field.
    ignored
        Those that the user has accounted for otherwise.
    doubted
        For each other column that could change the plan, the fields that it may give.
    """

    def __init__(
        self,
        context: Context,
        mapping: Mapping[str, str | Sequence[str]],
        ignore: Sequence[str] | None,
        wanted: Collection[Field] = tuple(FIELDS.values()),
    ) -> None:
        self.table = context.table
        self.wanted = [field for field in FIELDS.values() if field in wanted]
        self.is_strict = ignore is not None
        self.taken: dict[Field, list[Column]] = {}
        self.settled: set[Field] = set()  # the user has given their columns, or none
        self.doubted: dict[Column, list[Field]] = {}
        self._context = context

        ignored = list(ignore or ())
        joining: list[tuple[Field, Column]] = []
        for name, given in mapping.items():
            headers = [given] if isinstance(given, str) else given
            if name == UNUSED:
                ignored += headers
                continue
            field = field_called(name)
            for header in headers:
                if header.startswith(ALSO) and header not in (c.header for c in self.table.columns):
                    joining.append((field, self.table.named(header.removeprefix(ALSO), "map")))
                    continue
                self.settled.add(field)
                if header:
                    self._take(field, self.table.named(header, "map"))
        self.ignored = [column for header in ignored for column in self.table.matching(header)]
        if not self.is_strict:
            self._guess([column for _, column in joining])
        for field, column in joining:
            self._take(field, column)

    def first(self, *fields: Field) -> Column | None:
        """The column of the first of these fields that has one."""
        return next((column for field in fields for column in self.taken.get(field, ())), None)

    @property
    def unused(self) -> list[Column]:
        """Those that give no field."""
        used = {column for columns in self.taken.values() for column in columns}
        return [column for column in self.table.columns if column not in used]

    @property
    def doubted_fields(self) -> set[Field]:
        """Those that some open question may yet give a column."""
        return {field for fields in self.doubted.values() for field in fields}

    @property
    def _baseline_fields(self) -> set[Field]:
        """Those that give the list's own plan, if that is the baseline."""
        return {f.START, f.CLOCKS[f.START]} if self._context.plant.needs_start else set()

    def _take(self, field: Field, column: Column) -> None:
        others = [other for other in self.taken.get(field, ()) if other != column]
        if others and not field.is_repeatable:
            raise InputError(f"map must give one header for {shown(field.name)}")
        self.taken[field] = [*others, column]

    def _survey(self, column: Column) -> Survey:
        others = (fields for other, fields in self.doubted.items() if other != column)
        possible = set(self._context.possible).union(*others)
        order = self.first(f.NUMBER, f.NAME)
        context = replace(self._context, possible=possible, taken=self.taken, order=order)
        return Survey(column, context)

    def _guess(self, joining: list[Column]) -> None:
        """What a field accepts or prefers may depend on the others, so it takes two rounds."""
        mapped = dict(self.taken)
        free = set(self.unused) - {*self.ignored, *joining}
        for _ in range(2):
            usual = defaultdict(list)
            for column in self.table.columns:
                survey = self._survey(column)
                for field in self._usual_fields(survey):
                    is_free = column in free or (
                        field in _SHARE_A_COLUMN and column not in self.ignored
                    )
                    if is_free and field not in self.settled and field in self.wanted:
                        usual[field].append(survey)
            guessed = {field: _best(field, surveys) for field, surveys in usual.items()}
            machine = guessed.get(f.MACHINE, [])
            for field in (f.NAME, f.NUMBER):  # a column of machines names no job
                if others := [s for s in usual[field] if s.column not in machine]:
                    guessed[field] = _best(field, others)
            self.taken = guessed | mapped
        self._drop_needless()

    def _usual_fields(self, survey: Survey) -> Iterator[Field]:
        accepting = (
            field
            for field in f.fields_named(survey.column.words)
            if field.accepts is None or field.accepts(survey)
        )
        usual = next(accepting, None)
        if survey.kind == Kind.UNIT and usual not in f.NAMING:
            usual = f.UNIT
        if usual is f.NUMBER:
            yield f.NAME
        if usual is not f.MACHINE and f.names_machines(survey):
            yield f.MACHINE
        if usual:
            yield usual

    def _drop_needless(self) -> None:
        """A rate, or a start and an end, give the duration only where no other column does."""
        taken = self.taken
        for dated, clock in f.CLOCKS.items():
            if clock in taken and dated not in {*taken, *self.settled}:
                taken[dated] = taken.pop(clock)  # its times of day have no date
        if f.DEADLINE not in taken and f.SECOND_DEADLINE in taken:
            taken[f.DEADLINE] = taken[f.SECOND_DEADLINE]
        filled = {field for field, columns in taken.items() if any(map(self.table.filled, columns))}
        lengths = [own for field, own in taken.items() if field.kind == Kind.LENGTH]
        is_needless = {
            f.RATE: filled & {f.DURATION, f.PIECE},
            f.BASE: f.PIECE not in filled,
            f.UNIT: not any(is_number(c) for own in lengths for c in self.table.filled(own[0])),
            **dict.fromkeys(_START_AND_END, filled & {*f.LENGTHS} or {f.START, f.END} - {*taken}),
            **{
                clock: dated not in taken
                for dated, clock in f.CLOCKS.items()
                if dated not in (f.START, f.END)
            },
        }
        for field in is_needless.keys() - self.settled - self._baseline_fields:
            if is_needless[field]:
                taken.pop(field, None)

    def check(self, context: Context, questions: Questions) -> None:
        """Ask about each column that is not in use, but could change the plan for these rows."""
        self._context = context
        may_move = set(_START_AND_END) - self._baseline_fields
        binding = [c for field, own in self.taken.items() if field not in may_move for c in own]
        # A start and an end that give the duration may also have to be kept.
        accounted = [*binding, *self.ignored]
        if self._baseline_fields:  # then an end is the list's own plan too
            accounted += [c for c in self.table.columns if f.field_named(c.words) is f.END]
        if self.is_strict:
            accounted += [c for own in self.taken.values() for c in own]
        columns = [column for column in self.table.columns if column not in accounted]
        for _ in range(3):  # one column may matter only if another is what it seems
            surveys = map(self._survey, columns)
            self.doubted = {s.column: found for s in surveys if (found := self._suspected(s))}
        for survey in map(self._survey, columns):
            if survey.column in self.doubted or (self.is_strict and survey.column.header):
                questions.add(self._question(survey, self.doubted.get(survey.column, [])))

    def _suspected(self, survey: Survey) -> list[Field]:
        """The likeliest first. If the user has said that no column is that one, there are none."""
        usual = f.field_named(survey.column.words)
        if survey.says(f.RECORDS) or (usual in self.settled and not self.is_strict):
            return []
        misspelt = (
            [] if usual else difflib.get_close_matches(survey.column.words, _OFTEN_MISSPELT, 1, 0.8)
        )
        by_words = [
            FIELDS[name] for name in misspelt if FIELDS[name] in set(self.wanted) - {*self.taken}
        ]
        by_cells = []
        for field in (field for field in self.wanted if survey.cells or field.kind == Kind.TEXT):
            has_room = field not in self.taken or field.is_repeatable or field.has_rivals
            if not has_room or field in by_words or _is_harmless(survey, field):
                continue
            is_called_so = survey.says(field.words) or (usual is field and field not in f.NAMING)
            if is_called_so and survey.fits(field.kind) and field.matters(survey):
                by_words.append(field)
            elif field.cells(survey) and field.matters(survey):
                by_cells.append(field)
        suspected = by_words + by_cells
        declined = self.settled - {*self.taken}
        if f.STATUS in declined and f.QUANTITY not in self.taken:
            declined.add(f.DONE)  # there is nothing to take it from
        if suspected and suspected[0] in declined:
            return []
        return [field for field in suspected if field not in declined]

    def _question(self, survey: Survey, suspected: list[Field]) -> InputError:
        column = survey.column
        about = f"column {shown(column.header)}"
        if survey.cells:
            about += f", with {shown(survey.cells[0])},"
        offered = [field for field in suspected if survey.fits(field.kind) or not survey.cells]
        if f.SETUP in offered and f.LAG in self.wanted and self._context.machines.are_named:
            offered = list(dict.fromkeys([*offered, f.LAG_AFTER]))  # tomorrow's list may have steps
        meanings = " or the ".join(f"{field.name} ({field.meaning})" for field in offered)
        reason = f"{about} may give the {meanings}"
        if self.is_strict:
            offered = list(dict.fromkeys([*self._usual_fields(survey), *offered]))
            reason = f"{about} is under neither `map` nor `ignore`"
        elif not offered:
            reason = f"{about} may give the {suspected[0].name}, but cannot be read as one"
        if rivals := [
            c for field in offered if not field.is_repeatable for c in self.taken.get(field, ())
        ]:
            reason += f", in place of {shown(rivals[0].header)}"
        joins = [ALSO if field.is_repeatable else "" for field in offered]
        choices = [
            f"map.{field.name}={join}{column.header}"
            for field, join in zip(offered, joins, strict=True)
        ]
        if column not in self.unused:  # as a start or an end, it gives the duration
            return ask(reason, *choices, f"map.{suspected[0].name}=")
        return ask(reason, *choices, self.to_ignore(column))

    def to_ignore(self, column: Column) -> str:
        """The choice that says that a column does not matter, and changes nothing else."""
        return f"ignore={column.header}" if self.is_strict else f"map.{UNUSED}={column.header}"


def field_called(name: str) -> Field:
    """By its name in `map`."""
    words = " ".join(re.findall(r"[^\W_]+", name.lower()))
    return _SYNONYMS.get(words) or FIELDS[choice("field for map", words, FIELDS)]


def _best(field: Field, surveys: list[Survey]) -> list[Column]:
    if field.is_repeatable:
        return [survey.column for survey in surveys]
    is_named = field in f.NAMING
    return [max(surveys, key=lambda s: (is_named or bool(s.cells), *field.prefers(s))).column]


def _is_harmless(survey: Survey, field: Field) -> bool:
    """By its header. A remark or a name matters only if it has dates, or names rows or machines."""
    if re.search(f.MONEY, survey.column.header.lower()) and field is not f.LATE_COST:
        return survey.kind != Kind.DATE and field is not f.QUANTITY
    is_text = survey.says(f.REMARKS) or f.field_named(survey.column.words) in f.NAMING
    return is_text and field.kind not in (Kind.DATE, Kind.TEXT) and not survey.known_machines
