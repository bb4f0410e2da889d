"""The table of fields: what a column of an order list can mean, and how that shows.

A field needs its entry here, and its use in `rows.py`. Headers and words are regular expressions
over a header's words in lower case. Each test takes the `Survey` of a column.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from hybrid.inputs.cells.numbers import is_number, time_unit
from hybrid.inputs.jobs.headers import EACH
from hybrid.inputs.jobs.order import OrderStatus
from hybrid.inputs.jobs.status_words import FINISHED, LEFT_OUT_WORDS, status_of
from hybrid.inputs.jobs.survey import TIMING, Kind, Survey

Test = Callable[[Survey], object]
FIELDS: dict[str, "Field"] = {}


@dataclass(frozen=True, eq=False)
class Field:
    """A column is *taken* under one of the `headers`, if the field `accepts` its cells.

    Any other column is *asked about* if the field `matters` there, and either its header has one
    of the `words` and its cells fit the `kind`, or its `cells` alone point to the field.
    """

    name: str
    kind: Kind
    meaning: str
    headers: str = ""
    accepts: Test | None = None
    prefers: Callable[[Survey], tuple[object, ...]] = lambda column: ()  # among several headers
    words: str = ""
    cells: Test = lambda column: False
    matters: Test = lambda column: True
    is_repeatable: bool = False  # several columns may give it together
    has_rivals: bool = False  # a second column is asked about, though one is taken

    def __post_init__(self) -> None:
        FIELDS[self.name] = self


_WHEN = "( (date|day|time|at|by|on|datetime|date time|dt|datum|zeit|uhrzeit))*"
_CODE = "( (no|nr|number|num|id|code|name))?"
_COUNT = "(quantity|qty|pieces|pcs|count)"
_USUAL_NAME = "name|job|job name|order|task|product|item|description|auftrag|bezeichnung|job id|id"
_MACHINE = "machine|work ?cent(er|re)|work ?station|maschine|arbeitsplatz|máquina"
_EQUIPMENT = (
    f"({_MACHINE}|station|resource|equipment|(production )?line|furnace|oven|kiln|wc|arbpl|anlage|"
    f"ressource|linie|ofen){_CODE}"
)
_LENGTH = (
    "duration|processing time|run ?time|length|time|dauer|laufzeit|hours|minutes|"
    "(hours|minutes) (planned|required|needed)|bearbeitungszeit|durée|duración|durata|duur|"
    "(expected|estimated|est) (duration|time)|est"
)
_WAITING = (
    "wait|queue|cool|cur(e|ing)|dry|move|trans(it|port|fer)|liege|warte|übergang|delay|lag|"
    "subcontract|outside|extern|fremd"
)
_MAY_RULE_OUT = "delet|lösch|active|aktiv|obsolete|releas|approv|outsourc|subcontract|extern|fremd"
_AT_MOST = r"\bmax|longest|within|höchst"
_OFF_THE_MACHINE = r"lead|labou?r|operator|actual|shelf|transit|transport|\bage\b|slack"
_DEADLINE_WORDS = r"due|deadline|promis|latest|\bby\b|need|required|termin|frist|fällig"
_NO_COUNT = r"prio|rank|rang|weight|gewicht|temp|customer|kunde|stock|bestand|\b(id|rev|year)\b"
_VAGUE_DAY = re.compile(
    r"\d\d?\.\d\d?\.|\d\d/\d\d|\d\d?[ -](jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)|"
    r"(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?( .*)?|"
    r"(kw|cw|wk?|week) ?\d\d?|today|tomorrow|asap",
    re.IGNORECASE,
)
LEFT_TO_MAKE = r"\b(remaining|rest|left|open|balance|outstanding|offen)\b|restmenge"
OF_ONE_PIECE = rf"per ({EACH})|^(unit|piece) |stückgewicht"
USUAL_QUANTITY = "quantity|qty|count|copies|anzahl|menge"  # these count separate jobs by default
REMARKS = "note|comment|remark|bemerkung|kommentar|descr|text|customer$|kunde$"
# Columns that are never asked about: those kept for the record, and amounts of money.
RECORDS = (
    r"creat|\benter|entry|modif|chang(ed|e date)|updat|print|export|invoice|ordered (on|at)|"
    r"order date|date (of order|ordered)|^ordered$|received|issued|erstellt|angelegt|geändert|"
    r"(auftrags|bestell)datum|eingang"
)
MONEY = r"\b(cost|price|wage|value|amount|eur|usd|gbp|chf)\b|kosten|preis|[€$£]"


def _has_links(column: Survey) -> bool:
    """Whether some job may wait for another."""
    context = column.context
    has_routes = len(context.table.rows_by(context.order)) < len(context.table.rows)
    return has_routes or column.may_have(PREDECESSOR, PARENT, SUCCESSOR)


def _shows_lengths(column: Survey) -> bool:
    is_days = time_unit(column.column.unit) == 86_400  # mostly an age or a lead time
    return column.kind in (Kind.LENGTH, Kind.CLOCK) and not is_days


def _takes_machine_time(column: Survey) -> bool:
    is_a_clock = is_usual(column, START) or is_usual(column, END)
    return column.has_amounts and not (is_a_clock or column.says(_OFF_THE_MACHINE))


def _counts_beside_a_rate(column: Survey) -> bool:
    is_count = column.kind == Kind.COUNT and not column.says(_NO_COUNT)
    return is_count and column.may_have(PIECE, RATE)


def _is_part_of_the_quantity(column: Survey) -> bool:
    quantity = column.beside(QUANTITY)
    totals = column.table.cells(quantity)
    own = {row: _digits(cell) for row, cell in column.table.cells(column.column).items()}
    return quantity is None or all(own[row] <= _digits(totals[row]) for row in own)


def _digits(cell: str) -> int:
    return int(re.sub(r"[.,]\d\d?$|\D", "", cell)[:20] or 0)


def _is_past(column: Survey) -> bool:
    calendar = column.context.calendar
    return column.is_before((calendar.planned or calendar.span or (0, 0))[0])


def _may_be_past(column: Survey) -> bool:
    """Without --from, a plan begins at midnight, and so before some facts of its first day."""
    calendar = column.context.calendar
    return column.is_before((calendar.planned or calendar.span or (0, 0))[0] + 86_400)


def _shows_events(column: Survey) -> bool:
    """Dates of the past, in some rows only."""
    return len(column.cells) < len(column.table.rows) and _is_past(column)


def _names_other_rows(column: Survey) -> bool:
    if column.says(r"\b(customer|sales|purchase)\b"):
        return False
    names = [column.beside(NAME), column.context.order]
    if not any(names):
        names = [other for other in column.table.columns if other != column.column]
    is_named = any(column.names_rows(own) for own in names if own)
    return is_named or bool(column.beside(STEP) and column.names_steps(column.beside(STEP)))


def _numbers_steps(column: Survey) -> bool:
    """Whether it gives each order's rows a sequence, which no other column gives."""
    table = column.table
    order, step = column.context.order, column.beside(STEP)
    if column.column.unit or column.says(f"{_NO_COUNT}|qty|quant|alt|varian|option"):
        return False
    own = column.sequence(column.column, order)
    if step:
        known = column.sequence(step, order)
        return bool(own) and (known is None or (known != own and is_usual(column, STEP)))
    if order is None and not column.says("seq|step|op|pos"):
        return column.kind == Kind.COUNT and any(
            column.sequence(column.column, other.column)
            for other in column.unused_columns()
            if other.is_code
        )
    links = column.beside(PREDECESSOR)
    named = table.cells(links)
    return any(not any(named[row] for row in rows[1:]) for rows in own or ())


def _breaks_ties(column: Survey) -> bool:
    """Whether it numbers the rows that share an order and a step."""
    parts = column.context.order, column.beside(STEP), column.column
    keys = list(zip(*(column.table.cells(part).values() for part in parts), strict=True))
    is_numbered = (
        parts[1] is not None and column.fits(Kind.STEP) and column.says(r"sub|unter|seq|pos|phase")
    )
    return is_numbered and len({key[:2] for key in keys}) < len(set(keys)) == len(keys)


def _groups_steps(column: Survey) -> bool:
    """Whether it tells whose step each row is, where the order's column does not."""
    order, step = column.context.order, column.beside(STEP)
    if len(column.cells) < len(column.table.rows) or (
        step and column.sequence(step, order) and order
    ):
        return False
    if order is None:
        others = column.unused_columns()
        sources = (other for other in column.table.columns if other != column.column)
        if any(column.names_rows(column.column, source) for source in sources):
            return True
        steps = [step] if step else [other.column for other in others if other.kind == Kind.COUNT]
        is_code = bool(step) or column.is_code
        return is_code and any(column.sequence(other, column.column) for other in steps)
    if column.beside(NUMBER) and not column.says("order|auftrag|job|lot|route|batch"):
        return False
    return bool(step and column.sequence(step, column.column))


def names_machines(column: Survey) -> bool:
    """Bare numbers, and the cells under another field's header, may be names just by chance."""
    usual, known = field_named(column.column.words), column.known_machines
    if usual is MACHINE or not known:
        return bool(known)
    different = len(set(column.cells))
    if all(map(is_number, known)):
        return usual is None and not column.column.unit and len(known) == different
    if usual is None:  # a remark may mention a machine
        return any(not column.context.machines.in_cell(cell).unknown for cell in known)
    others = [field_named(c.words) for c in column.table.columns if c != column.column]
    may_be = usual is STEP or (usual in NAMING and bool(set(others) & set(NAMING)))
    return may_be and 2 * len(known) >= different


def _names_more_machines(column: Survey) -> bool:
    first = column.beside(MACHINE)
    return bool(first and names_machines(column) and column.names_other_machines(first))


def _may_be_the_machine(column: Survey) -> bool:
    first = column.beside(MACHINE)
    if first is None:
        is_called_so = column.says(
            r"machine|\b(mach|mc|eqpt?|asset|cell|unit id)\b|equip|resource|work ?c(e?nt|tr)|"
            r"maschine|anlage"
        )
        is_plain = column.fits(Kind.WORDS) and not column.column.unit
        return (
            len(set(column.cells)) > 1 and is_plain and (is_called_so or column.looks_like_machines)
        )
    if column.known_machines:
        return _names_more_machines(column)
    is_settled = column.context.machines.are_named and re.search(_MACHINE, first.words)
    return field_named(column.column.words) is MACHINE and not (is_settled or column.is_like(first))


# Which job it is.
NUMBER: Field = Field(
    "order number",
    Kind.TEXT,
    "finds it in the previous plan",
    headers=(
        r"(((work|production|prod|manufacturing|shop) ?)?order|job|wo|mo|po|batch|lot|heat|ticket|"
        r"(fertigungs|produktions)?auftrag|charge)( ?(no|nr|number|num|id|code))?|"
        r"(auftrags|chargen)(nummer|nr)|aufnr|id"
    ),
    accepts=lambda c: c.beside(STEP) or not (c.says(TOGETHER.words) and TOGETHER.matters(c)),
    prefers=lambda c: (bool((step := c.beside(STEP)) and c.sequence(step, c.column)), c.is_code),
    cells=_groups_steps,
    matters=_groups_steps,
    has_rivals=True,
)
PRODUCT: Field = Field(
    "product",
    Kind.TEXT,
    "finds it in the table of products",
    headers=(
        rf"(product|part|article|item|material|sku|artikel|produkt){_CODE}|description|bezeichnung|"
        r"(artikel|material)(nummer|nr)"
    ),
    accepts=lambda c: False,  # it is the column that has the names in that table
    matters=lambda c: False,
)
NAME: Field = Field(
    "name",
    Kind.TEXT,
    "the job's name",
    headers=(
        f"{_USUAL_NAME}|{NUMBER.headers}|{PRODUCT.headers}|"
        "(order|job|batch|lot) name|code|reference"
    ),
    # A product is made again and again, so it names a job only if nothing else does.
    prefers=lambda c: (
        c.column.words == "name",
        not re.fullmatch(PRODUCT.headers, c.column.words),
        bool(re.fullmatch(_USUAL_NAME, c.column.words)),
    ),
    matters=lambda c: False,
)
NAMING = NUMBER, PRODUCT, NAME

# How long it takes.
DURATION: Field = Field(
    "duration",
    Kind.LENGTH,
    "how long it runs",
    headers=_LENGTH,
    words=r"dura|dauer|time|zeit|hours|hrs|minutes",
    cells=_shows_lengths,
    matters=lambda c: _takes_machine_time(c) and (not c.beside(*LENGTHS) or is_usual(c, DURATION)),
    has_rivals=True,
)
PIECE: Field = Field(
    "time per piece",
    Kind.LENGTH,
    "times the quantity, as one job",
    headers=(
        rf"(((run|processing|process|cycle|machine) )?(time|seconds|sec|min)|{_LENGTH})( per)? "
        rf"({EACH})|((cycle|takt|piece|unit) ?time|stückzeit|taktzeit|zykluszeit)( per piece)?|"
        rf"zeit (pro|je) ({EACH})"
    ),
    words=rf"per ({EACH})|cycle|takt",
    cells=lambda c: _shows_lengths(c) or (c.says(DURATION.words) and c.fits(Kind.LENGTH)),
    matters=lambda c: (
        _takes_machine_time(c)
        and (c.may_have(QUANTITY) or any(o.kind == Kind.COUNT for o in c.unused_columns()))
        and (not c.beside(*LENGTHS) or (c.kind == Kind.LENGTH and c.says(PIECE.words)))
    ),
)
RATE: Field = Field(
    "rate",
    Kind.RATE,
    "the quantity at this rate, as one job",
    headers=(
        r"(((production|run|output|machine) )?(rate|speed)|output|throughput|ausbringung|durchsatz)"
        rf"( per)*|(power|leistung|{EACH}) (per|pro|je)"
    ),
    accepts=lambda c: time_unit(c.column.unit) or not c.column.unit,  # and not one such as EUR/h
    cells=lambda c: c.kind == Kind.RATE,
    matters=lambda c: not c.beside(*LENGTHS),
)
LENGTHS: tuple[Field, ...] = DURATION, PIECE, RATE  # each of these says how long a job takes
DONE: Field = Field(
    "done quantity",
    Kind.COUNT,
    "pieces that need not be made again",
    headers=(
        rf"({_COUNT} )?(done|good|completed?|produced|finished|made)( {_COUNT})?|"
        rf"{_COUNT} (confirmed|reported)|(confirmed )?yield {_COUNT}|gutmenge|gutstück|"
        r"rückgemeldete menge|percent complete|progress"
    ),
    accepts=lambda c: (
        (c.fits(Kind.COUNT) or not c.cells)
        and (c.says(f"{_COUNT}|menge") or c.kind == Kind.SHARE or not set(c.cells) <= {"0", "1"})
        and (c.beside(QUANTITY) or c.kind == Kind.SHARE)
    ),
    words=r"\b(done|completed?|completion|progress|produced|good|yield|booked|ist)\b|fortschritt",
    cells=lambda c: _counts_beside_a_rate(c) and c.may_have(QUANTITY),
    matters=lambda c: c.has_amounts and _is_part_of_the_quantity(c) and not c.says(LEFT_TO_MAKE),
)
QUANTITY: Field = Field(
    "quantity",
    Kind.COUNT,
    "pieces, or separate jobs",
    headers=(
        rf"{USUAL_QUANTITY}|(order|ordered|planned|total|required|job|production) (quantity|qty)|"
        r"(quantity|qty) (ordered|required|planned|to produce|to manufacture|pcs)|pieces|pcs|"
        r"units|(lot|batch) size|stück(zahl)?|stk|(auftrags|soll|vorgangs)menge|losgrö(ss|ß)e|"
        r"quantité|cantidad|quantità|aantal"
    ),
    words=rf"quantity|qty|menge|{LEFT_TO_MAKE}",
    cells=lambda c: _counts_beside_a_rate(c) and not c.beside(QUANTITY),
    matters=lambda c: (
        c.kind == Kind.COUNT
        and c.has_amounts
        and not (c.says(f"{DONE.words}|scrap|stock|hand|bestand") or c.beside(DONE))
        and (is_usual(c, QUANTITY) or c.says(LEFT_TO_MAKE) or not c.beside(QUANTITY))
    ),
    has_rivals=True,
)
BASE: Field = Field(
    "base quantity",
    Kind.COUNT,
    "the pieces that the time per piece is for",
    headers=(
        r"base (quantity|qty)|basismenge|cavities|kavitäten|fachzahl|nutzen|"
        r"(pieces|pcs|parts) per (cycle|shot|stroke)"
    ),
    words=r"cavit|per (cycle|shot|stroke)|\bups\b",
    cells=lambda c: _counts_beside_a_rate(c) and not c.says(f"{DONE.words}|{QUANTITY.words}"),
    matters=lambda c: c.may_have(PIECE) and _is_part_of_the_quantity(c) and "0" not in c.cells,
)
EFFICIENCY: Field = Field(
    "efficiency",
    Kind.SHARE,
    "a percentage that divides the duration",
    headers="(time )?efficiency( factor| percent| pct)?|zeitgrad|leistungsgrad",
    words=r"\beff|\boee\b|performance|utili[sz]|productivity|grad\b|rendement",
    cells=lambda c: c.kind == Kind.SHARE and not c.says(f"{DONE.words}|scrap|discount|tax|vat"),
    matters=lambda c: c.has_amounts,
)
LAG: Field = Field(
    "lag",
    Kind.LENGTH,
    "the wait after the jobs before it",
    headers="((min|minimum|time) )?lag( time)?|wait before",
    words=_WAITING,
    cells=lambda c: _shows_lengths(c) and _takes_machine_time(c) and not c.says(SETUP.words),
    matters=lambda c: c.has_amounts and _has_links(c) and not c.says(f"{_AT_MOST}|overlap"),
)
LAG_AFTER: Field = Field(
    "lag after",
    Kind.LENGTH,
    "the wait before the jobs after it",
    headers="(lag|wait|waiting)( time)? after|post wait",
    words=_WAITING,
    cells=LAG.cells,
    matters=LAG.matters,
    is_repeatable=True,
)
MAX_LAG: Field = Field(
    "max lag",
    Kind.LENGTH,
    "the longest wait after the jobs before it",
    headers="(max|maximum|longest) (lag|wait|waiting|delay|queue)( time)?|max liegezeit",
    words=_AT_MOST,
    matters=_has_links,
)
OVERLAP: Field = Field(
    "overlap",
    Kind.LENGTH,
    "it may start so long before the jobs before it end",
    headers="overlap( time)?|überlappung",
    accepts=lambda c: c.fits(Kind.LENGTH) or not c.cells,
    words="overlap|überlapp",
    matters=lambda c: c.has_amounts and _has_links(c),
)
SETUP: Field = Field(
    "setup time",
    Kind.LENGTH,
    "added to each job",
    headers="(set ?up|change ?over)( (time|duration))?|rüst(zeit|en|dauer)|ruestzeit",
    words="set ?up|rüst|tear ?down|clean|prep",
    cells=_shows_lengths,
    matters=lambda c: _takes_machine_time(c) and c.may_have(*LENGTHS),
    is_repeatable=True,
)
REMAINING: Field = Field(
    "remaining",
    Kind.LENGTH,
    "the time that it still needs",
    headers=(
        r"remaining( (run ?)?(time|duration|hours|minutes))?|(time|hours|minutes) (left|remaining)|"
        r"rest(zeit|laufzeit|dauer)"
    ),
    accepts=lambda c: c.column.words != "remaining" or c.kind != Kind.COUNT,  # or else pieces
    words=rf"{LEFT_TO_MAKE}|to go",
    matters=lambda c: c.has_amounts and not c.says(f"{_COUNT}|menge"),
)
UNIT: Field = Field("unit", Kind.UNIT, "of the length of time beside it", is_repeatable=True)

# What it draws.
POWER: Field = Field(
    "power",
    Kind.POWER,
    "drawn while it runs",
    headers="power|load|leistung|kw|power (draw|demand|consumption)|puissance|potencia",
    accepts=lambda c: c.kind != Kind.ENERGY,
    words=r"power|leistung|\bkw\b|watt",
    cells=lambda c: c.kind == Kind.POWER,
    has_rivals=True,
    matters=lambda c: is_usual(c, POWER) or not c.beside(POWER, ENERGY),
)
ENERGY: Field = Field(
    "energy",
    Kind.ENERGY,
    "what the job uses in all, in kWh",
    headers="(energy( use| usage| consumption)?|kwh|energie|(strom|energie)verbrauch)( per piece)?",
    words="energ|consum|verbrauch|kwh|electric",
    cells=lambda c: c.kind == Kind.ENERGY,
    matters=lambda c: not c.beside(POWER),
)

# When it may run.
DEADLINE: Field = Field(
    "deadline",
    Kind.DATE,
    "it must have ended",
    headers=(
        rf"(deadline|due|latest( (end|finish))?|(finish|complete|deliver|ship|end) by|not after|"
        rf"(need|needed|required) (by|date)|(delivery|promise|promised|ship|shipping) date|"
        rf"date (due|required|needed|promised)|date deadline|(end|liefer|fertig)?termin|frist|"
        rf"eckend(e|termin)|fällig( am|keit)?|spätestes ende|échéance|date limite|"
        rf"fecha (de entrega|límite)|scadenza){_WHEN}|duedate|lieferdatum|fälligkeitsdatum"
    ),
    cells=lambda c: (
        c.kind == Kind.DATE
        or (c.kind == Kind.CLOCK and is_usual(c, END))
        or (not c.says(REMARKS) and (c.says(TIMING) or c.mostly(_VAGUE_DAY.fullmatch)))
    ),
    matters=lambda c: not is_usual(c, START) and (is_usual(c, DEADLINE) or not c.beside(DEADLINE)),
    has_rivals=True,
)
RELEASE: Field = Field(
    "release",
    Kind.DATE,
    "it may not start earlier",
    headers=(
        rf"(release|earliest( start)?|not before|available( from)?|ready|start (after|no earlier "
        rf"than)|material (available|ready)|freigabe|frühester (start|beginn)|verfügbar ab){_WHEN}|"
        r"freigabedatum"
    ),
    cells=lambda c: c.kind == Kind.DATE or (c.kind == Kind.CLOCK and is_usual(c, START)),
    matters=lambda c: (
        not (_is_past(c) or c.says(_DEADLINE_WORDS) or is_usual(c, DEADLINE))
        and (is_usual(c, RELEASE) or not c.beside(RELEASE))
    ),
    has_rivals=True,
)
SECOND_DEADLINE: Field = Field(
    "second deadline",
    Kind.DATE,
    "it must have ended, whatever lateness costs",
    headers=f"(firm|hard|final|absolute|second) (deadline|due){_WHEN}",
    cells=lambda c: c.kind == Kind.DATE and (c.says(_DEADLINE_WORDS) or not _is_past(c)),
    matters=lambda c: (
        c.beside(DEADLINE)
        and not is_usual(c, START)
        and (is_usual(c, DEADLINE) or c.is_ever_before(c.beside(DEADLINE)))
    ),
)
FIXED_START: Field = Field(
    "fixed start",
    Kind.DATE,
    "it starts exactly then",
    headers=f"((fixed|pinned|locked|firm) (start|at)|must start( at| on)?|fixstart){_WHEN}",
    words=r"fix|pinn|lock|frozen|appoint",
    matters=lambda c: not _is_past(c),
)
START: Field = Field(
    "start",
    Kind.DATE,
    "it runs for the time from here",
    headers=f"((planned|scheduled|plan) )?(start|begin){_WHEN}|beginn|start(datum|zeit)",
    matters=lambda c: False,
)
END: Field = Field(
    "end",
    Kind.DATE,
    "to here, but may move",
    headers=f"((planned|scheduled|plan) )?(end|finish){_WHEN}|ende|end(datum|zeit)",
    matters=lambda c: False,
)
LATE_COST: Field = Field(
    "late cost",
    Kind.MONEY,
    "for each hour past the deadline",
    headers=(
        r"(late|lateness|tardiness|delay) (cost|penalty|fee|fine)( [a-z]{3})?( per)?|verzugskosten|"
        r"(fine|penalty)( [a-z]{3})? per"
    ),
    words=r"\b(fine|penalty|penalties|late|lateness|tardiness)\b|strafe|pönale|verzug",
    matters=lambda c: c.may_have(DEADLINE),
)

# How far it has got.
STARTED: Field = Field(
    "started",
    Kind.DATE,
    "when a running job began",
    headers=f"(started|running since|actual start|gestartet( am| um)?|ist ?start){_WHEN}",
    words=r"(actual|real|\bist|\bact).*(start|beg)|began|clock.*in",
    cells=_shows_events,
    matters=_may_be_past,
)
ENDED: Field = Field(
    "ended",
    Kind.DATE,
    "orders that have ended are left out",
    # `Finished on` is a fact. `Complete` or `Delivered` with a date may be a promise.
    headers=f"({FINISHED}) (on|at|am)|actual (end|finish){_WHEN}|ended{_WHEN}|ist ?ende",
    accepts=lambda c: not c.cells or (c.kind == Kind.DATE and _may_be_past(c)),
    words=rf"(actual|real|\bist|\bact).*(end|fin)|\b({FINISHED}|completion)\b",
    cells=_shows_events,
    matters=_may_be_past,
)
STATUS: Field = Field(
    "status",
    Kind.WORDS,
    "orders that are finished or on hold are left out",
    headers=(
        r"((order|job|wo|production|system|op|operation|step) )?(status|state)|statut|estado|"
        rf"(auftrags|system|vorgangs)status|(is )?({LEFT_OUT_WORDS})"
    ),
    accepts=lambda c: c.says("stat|estado") or c.kind == Kind.WORDS or c.fits(Kind.TICK),
    cells=lambda c: (
        any(status_of(cell) not in (None, OrderStatus.OPEN) for cell in set(c.cells))
        or (c.says(r"\bstat(us|e)?\b|status|\bhold\b") and not c.beside(STATUS))
        or (c.says(_MAY_RULE_OUT) and c.fits(Kind.TICK) and len(c.table.rows_by(c.column)) > 1)
    ),
    is_repeatable=True,
)

# Where it runs, and after what.
MACHINE: Field = Field(
    "machine",
    Kind.WORDS,
    "where it runs",
    headers=_EQUIPMENT,
    accepts=lambda c: not time_unit(c.column.unit),
    prefers=lambda c: (
        names_machines(c),
        is_usual(c, MACHINE),
        c.says(_MACHINE),
        sum(cell in c.known_machines for cell in c.cells),
    ),
    cells=_may_be_the_machine,
    matters=_may_be_the_machine,
    has_rivals=True,
)
ALTERNATIVE: Field = Field(
    "alternative machine",
    Kind.WORDS,
    "further machines that will do",
    headers=rf"(alt|alternat[a-z]+|backup|fallback|other) {_EQUIPMENT}s?( \d)?|ausweich[a-z]+",
    cells=_names_more_machines,
    is_repeatable=True,
)
ACTUAL_MACHINE: Field = Field(
    "actual machine",
    Kind.WORDS,
    "where a job that has begun really runs",
    headers=f"(actual|ist|real|current) ?{_EQUIPMENT}|(running|ran) on",
    cells=_names_more_machines,
)
STEP: Field = Field(
    "step",
    Kind.STEP,
    "an order's steps run in this sequence",
    headers=(
        rf"((routing|process|work) )?(step|operation|oper|opr|op|seq|sequence|stage){_CODE}|"
        r"(op|opr|operation) (seq|sequence)|vorgang|vorgangs(nummer|nr)|arbeitsgang|avo|afo|"
        r"vornr|schritt"
    ),
    # An operation's name often stands beside its number.
    prefers=lambda c: (c.fits(Kind.STEP), bool(c.sequence(c.column, c.context.order))),
    cells=_numbers_steps,
    matters=lambda c: _numbers_steps(c) and (is_usual(c, STEP) or not _breaks_ties(c)),
    has_rivals=True,
)
SUB_STEP: Field = Field(
    "sub step",
    Kind.STEP,
    "the rows of one step run in this sequence",
    headers=f"sub ?(operation|op|step){_CODE}|untervorgang",
    cells=_breaks_ties,
)
PREDECESSOR: Field = Field(
    "predecessor",
    Kind.TEXT,
    "these must have ended first",
    headers=r"(predecessors?|depends on|dependenc(y|ies)|(runs )?after|blocked by|vorgänger)( \d)?",
    words=r"pred|\bprev|depend|blocked|follows|requires|waits? for|prereq",
    cells=_names_other_rows,
    matters=lambda c: (
        (c.cells or _names_other_rows(c)) and not c.says(f"{PARENT.words}|{SUCCESSOR.words}")
    ),
    is_repeatable=True,
)
SUCCESSOR: Field = Field(
    "successor",
    Kind.TEXT,
    "these must wait for it",
    headers=r"successors?( \d)?|nachfolger",
    words=r"succ|\bnext|\bblocks\b|feeds",
    cells=_names_other_rows,
    matters=lambda c: _names_other_rows(c) and not c.says(f"{PREDECESSOR.words}|{PARENT.words}"),
    is_repeatable=True,
)
PARENT: Field = Field(
    "parent",
    Kind.TEXT,
    "this order must wait for it",
    headers=f"(parent|superior)( (work |production )?(order|job|wo|mo))?{_CODE}",
    words="parent|superior|übergeordnet|assembly",
    cells=_names_other_rows,
    matters=lambda c: _names_other_rows(c) and c.says(PARENT.words),
)

# A plant's rules.
FAMILY: Field = Field(
    "family",
    Kind.TEXT,
    "decides changeovers, and what may share a batch",
    headers=(
        rf"((product|part|set ?up) )?family{_CODE}|(mou?ld|program(me)?|colou?r|recipe){_CODE}|"
        "familie|rüstfamilie|rüstgruppe|set ?up (group|class)|farbe|programm"
    ),
    accepts=lambda c: c.context.plant.has_families,
    prefers=lambda c: (c.says("famil"),),
    words="famil|group|grade|alloy|mou?ld|program|colou?r|recipe|tool|werkzeug",
    matters=lambda c: (
        c.context.plant.has_families
        and bool(c.cells)
        and (
            not (other := c.beside(FAMILY)) or (is_usual(c, FAMILY) and "famil" not in other.words)
        )
    ),
    has_rivals=True,
)
SIZE: Field = Field(
    "size",
    Kind.SIZE,
    "what it takes of a machine's capacity",
    headers="((batch|load|total|net|gross) )?(size|weight|mass|volume)|gewicht|masse|volumen",
    accepts=lambda c: c.context.plant.has_batches and c.fits(Kind.SIZE),
    words=r"size|weight|mass|volum|gewicht|\bkg\b",
    cells=lambda c: c.column.unit and c.column.unit == c.context.plant.size_unit,
    matters=lambda c: c.context.plant.has_batches,
)
TOGETHER: Field = Field(
    "together",
    Kind.TEXT,
    "rows with the same value run as one batch",
    headers="together|(run|runs) together",
    words=r"batch|charge|\bload\b|\bheat\b",
    matters=lambda c: c.context.plant.has_batches and len(set(c.cells)) < len(c.cells),
)
TOOL: Field = Field(
    "tool",
    Kind.TEXT,
    "held for the whole job",
    headers=f"(tools?|tooling|die|fixture|werkzeug){_CODE}",
    accepts=lambda c: c.fits(Kind.TEXT) and not c.column.unit,
    words="mou?ld|tool|werkzeug",
    matters=lambda c: len(c.context.machines.all) > 1 and len(set(c.cells)) < len(c.cells),
    is_repeatable=True,
)
NEEDS: Field = Field(
    "needs",
    Kind.NEEDS,
    "the people that it needs while it works",
    headers="needs",
    words="operator|crew|people|staff|worker|personal",
    cells=lambda c: any(name in cell for name in c.context.plant.resources for cell in c.cells),
    matters=lambda c: c.context.plant.resources and c.cells,
)
MAY_PAUSE: Field = Field(
    "may pause",
    Kind.TICK,
    "whether it may stop for a break",
    headers="(may|can) (pause|be paused)|pausable|interruptible|unterbrechbar",
    words="paus|interrupt|preempt|unterbrech",
    matters=lambda c: c.cells,
)
PRIORITY: Field = Field(
    "priority",
    Kind.PRIORITY,
    "multiplies its late cost",
    headers="((order|job) )?(priority|prio)|priorität|urgency",
    accepts=lambda c: c.context.plant.has_late_cost or c.beside(LATE_COST),
    matters=lambda c: False,
)


def _clock_of(dated: Field) -> Field:
    """The time of day beside a column of dates."""

    def follows_its_date(column: Survey) -> bool:
        before = column.table.columns[max(0, column.column.index - 1)]
        is_dated = column.beside(dated) == before or field_named(before.words) is dated
        return is_dated and before != column.column and column.fits(Kind.CLOCK)

    def accepts(column: Survey) -> bool:
        if is_usual(column, dated):
            return column.fits(Kind.CLOCK)
        others = [field_named(c.words) for c in column.table.columns if c != column.column]
        has_length = column.beside(*LENGTHS) or set(others) & set(LENGTHS)
        return bool(has_length) and follows_its_date(column)

    headers = f"{dated.headers}||time|hour|at|zeit|uhrzeit"
    name = f"{dated.name} time"
    return Field(name, Kind.CLOCK, "the time of day", headers, accepts, cells=follows_its_date)


CLOCKS = {field: _clock_of(field) for field in list(FIELDS.values()) if field.kind == Kind.DATE}


@lru_cache(maxsize=4096)
def fields_named(words: str) -> list[Field]:
    """Those that have a header. One that asks something of its cells comes first."""
    found = [f for f in FIELDS.values() if f.headers and re.fullmatch(f.headers, words)]
    return sorted(found, key=lambda field: (field.kind != Kind.CLOCK, field.accepts is None))


def field_named(words: str) -> Field | None:
    """The field that a header usually stands for, whatever its cells are."""
    return next((field for field in fields_named(words) if field.kind != Kind.CLOCK), None)


def is_usual(column: Survey, field: Field) -> bool:
    """Whether a column has one of a field's headers."""
    return field in fields_named(column.column.words)
