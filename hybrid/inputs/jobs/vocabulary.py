"""The words that plants use in an order list's headers and statuses."""

import re
from functools import lru_cache

from hybrid.inputs.cells.numbers import power_unit, time_unit
from hybrid.inputs.jobs.order import OrderStatus

NAME, NUMBER, PRODUCT, QUANTITY = "name", "order number", "product", "quantity"
DURATION, PIECE, RATE, SETUP = "duration", "time per piece", "rate", "setup time"
START, END = "start", "end"  # their difference is the duration, where there is no other
POWER, RELEASE, DEADLINE, STATUS, MACHINE = "power", "release", "deadline", "status", "machine"
SECOND_DEADLINE, FIXED_START, LATE_COST = "second deadline", "fixed start", "late cost"
STARTED, ENDED, REMAINING = "started", "ended", "remaining"
BASE = "base quantity"  # the pieces that one time per piece is for
# Times of day, beside a column of dates.
CLOCKS = {
    field: f"{field} time"
    for field in (RELEASE, DEADLINE, SECOND_DEADLINE, FIXED_START, STARTED, ENDED, START, END)
}
PREDECESSOR, STEP, LAG = "predecessor", "step", "lag"
LENGTHS = (DURATION, PIECE, RATE)  # each of these says how long a job takes

_EACH = "piece|pieces|pc|pcs|unit|part|item|each|ea|stück|stk|st|teil"
_WHEN = "( (date|day|time|at|by|on|datetime|date time|dt|datum|zeit|uhrzeit))*"
_NUMBER = "( (no|nr|number|num|id|code|name))?"
ORDER_NUMBER = (
    r"(((work|production|prod|manufacturing|shop) ?)?order|job|wo|mo|po|batch|lot|heat|ticket|"
    r"(fertigungs|produktions)?auftrag|charge)( ?(no|nr|number|num|id|code))?|"
    r"(auftrags|chargen)(nummer|nr)|aufnr|id"
)
PRODUCT_NAME = (
    rf"(product|part|article|item|material|sku|artikel|produkt){_NUMBER}|description|bezeichnung|"
    r"(artikel|material)(nummer|nr)"
)
USUAL_NAME = "name|job|job name|order|task|product|item|description|auftrag|bezeichnung|job id|id"
# Only under these does a quantity count separate jobs unless the user says so.
USUAL_QUANTITY = "quantity|qty|count|copies|anzahl|menge"
_HEADERS = {
    NAME: (
        rf"{USUAL_NAME}|{ORDER_NUMBER}|{PRODUCT_NAME}|(order|job|batch|lot) name|code|reference"
    ),
    DURATION: (
        "duration|processing time|run ?time|length|time|dauer|laufzeit|hours|minutes|"
        "(hours|minutes) (planned|required|needed)|bearbeitungszeit|durée|duración|durata|duur|"
        "(expected|estimated|est) (duration|time)|est"
    ),
    PIECE: (
        rf"((run|processing|process|cycle|machine) )?(time|duration|seconds|sec|minutes|min|hours)"
        rf"( per)? ({_EACH})|(cycle|takt|piece|unit) ?time|stückzeit|taktzeit|zykluszeit|"
        rf"zeit (pro|je) ({_EACH})"
    ),
    RATE: (
        r"((production|run|output|machine) )?(rate|speed)( per)?|(output|throughput)( per)?|"
        r"ausbringung|durchsatz"
    ),
    BASE: (
        r"base (quantity|qty)|basismenge|cavities|kavitäten|fachzahl|nutzen|"
        r"(pieces|pcs|parts) per (cycle|shot|stroke)"
    ),
    SETUP: r"(set ?up|change ?over)( (time|duration))?|rüst(zeit|en|dauer)|ruestzeit",
    QUANTITY: (
        rf"{USUAL_QUANTITY}|(order|ordered|planned|total|required|job|production) (quantity|qty)|"
        r"(quantity|qty) (ordered|required|planned|to produce|to manufacture|pcs)|pieces|pcs|"
        r"units|(lot|batch) size|stück(zahl)?|stk|(auftrags|soll)menge|losgrö(ss|ß)e|quantité|"
        r"cantidad|quantità|aantal"
    ),
    POWER: "power|load|leistung|kw|power (draw|demand|consumption)|puissance|potencia",
    RELEASE: (
        rf"(release|earliest( start)?|not before|available( from)?|ready|start (after|no earlier "
        rf"than)|material (available|ready)|freigabe|frühester (start|beginn)|verfügbar ab){_WHEN}|"
        r"freigabedatum"
    ),
    DEADLINE: (
        rf"(deadline|due|latest( (end|finish))?|(finish|complete|deliver|ship|end) by|not after|"
        rf"(need|needed|required) (by|date)|(delivery|promise|promised|ship|shipping) date|"
        rf"date (due|required|needed|promised)|date deadline|(end|liefer|fertig)?termin|frist|"
        r"eckend(e|termin)|"
        rf"fällig( am|keit)?|spätestes ende|échéance|date limite|fecha (de entrega|límite)|"
        rf"scadenza){_WHEN}|duedate|lieferdatum|fälligkeitsdatum"
    ),
    SECOND_DEADLINE: rf"(firm|hard|final|absolute|second) (deadline|due){_WHEN}",
    FIXED_START: rf"((fixed|pinned|locked|firm) (start|at)|must start( at| on)?|fixstart){_WHEN}",
    START: rf"((planned|scheduled|plan) )?(start|begin){_WHEN}|beginn|start(datum|zeit)",
    END: rf"((planned|scheduled|plan) )?(end|finish){_WHEN}|ende|end(datum|zeit)",
    REMAINING: (
        r"remaining( (run ?)?(time|duration|hours|minutes))?|(time|hours|minutes) (left|remaining)|"
        r"rest(zeit|laufzeit|dauer)"
    ),
    STEP: (
        rf"((routing|process|work) )?(step|operation|oper|op|seq|sequence|stage){_NUMBER}|"
        r"(op|operation) (seq|sequence)|vorgang|vorgangs(nummer|nr)|arbeitsgang|avo|afo|"
        r"vornr|schritt"
    ),
    STATUS: (
        r"((order|job|wo|production|system|op|operation|step) )?(status|state)|statut|estado|"
        r"(auftrags|system|vorgangs)status"
    ),
    MACHINE: (
        rf"(machine|work ?cent(er|re)|work ?station|station|resource|equipment|(production )?line|"
        rf"furnace|oven|kiln|wc|maschine|arbeitsplatz|arbpl|anlage|ressource|linie|ofen|"
        rf"máquina){_NUMBER}"
    ),
    STARTED: rf"(started|running since|actual start|gestartet( am| um)?|ist ?start){_WHEN}",
    LATE_COST: (
        r"(late|lateness|tardiness|delay) (cost|penalty|fee|fine)( [a-z]{3})?( per)?|verzugskosten|"
        r"(fine|penalty)( [a-z]{3})? per"
    ),
    PREDECESSOR: r"predecessors?|depends on|dependenc(y|ies)|after|runs after|vorgänger",
    LAG: r"((min|minimum|time) )?lag( time)?|wait before",
}
FIELDS = [*_HEADERS, ENDED, NUMBER, PRODUCT, *CLOCKS.values()]

_FINISHED = (
    "done|finished|complete|completed|closed|cancell?ed|cancel|shipped|delivered|invoiced|void|"
    "voided|deleted|scrapped|rejected|archived|teco|clsd|cnf|dlv|erledigt|fertig|abgeschlossen|"
    "storniert|geliefert|beendet|terminé|annulé|terminado|completado|cancelado"
)
_OPEN = (
    "|open|new|released|planned|firm planned|firmed|scheduled|unscheduled|pending|ready|waiting|"
    "waiting for .*|"
    "queued|confirmed|approved|created|active|not started|to ?do|backlog|late|overdue|urgent|rel|"
    "crtd|offen|neu|freigegeben|frei|geplant|eingeplant|bereit|ouvert|planifié|abierto|pendiente"
)
_RUNNING = (
    "running|started|in progress|in process|in production|wip|läuft|gestartet|in arbeit|en cours"
)
_ON_HOLD = (
    "(on )?hold|held|paused|suspended|blocked|gesperrt|angehalten|pausiert|zurückgestellt|"
    "suspendu|bloqué|suspendido"
)
# SAP lists all that an operation has been through, as in `CNF PRT REL`. The first here decides.
_SAP_CODES = {
    OrderStatus.FINISHED: {"cnf", "teco", "clsd", "rück", "tabg", "abgs"},
    OrderStatus.ON_HOLD: {"lkd", "sper"},
    OrderStatus.RUNNING: {"pcnf", "trüc"},
    OrderStatus.OPEN: {"rel", "crtd", "frei", "eröf"},
}
_LONG_TIME_UNITS = (
    "hours|hrs|minutes|mins|seconds|stunden|minuten"  # no other word looks like these
)
_YES, _NO = "x|y|yes|true|1|ja|j|wahr|oui|✓|✔", "|n|no|false|0|nein|falsch|non"


def meaning(header: str) -> tuple[str, str]:
    """A header's words and its unit: `Duration (h)` and `duration_h` give the same."""
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header).lower()
    name, _, bracketed = re.sub(r"[\[{]", "(", plain).partition("(")
    words = re.findall(r"[^\W_]+", name)
    unit = re.sub(r"^in |[)\]}.*:]", "", bracketed).strip()
    if words and (time_unit(words[-1]) or power_unit(words[-1])) and not unit:
        unit = words[-1]
        words = [word for word in words[:-1] if word != "in"] or words
        if re.fullmatch(rf"({_EACH}|units|parts|items)( (per|pro|je))?", " ".join(words)):
            return (RATE, unit) if time_unit(unit) and _says_per(plain) else (" ".join(words), unit)
    if per := re.fullmatch(r"(\w*) ?(?:/|\bper |\bpro |\bje ) ?(\w+)", unit):
        counts = re.fullmatch(rf"|1|{_EACH}|units|parts|items|kg|t|m|l", per[1])
        if counts and time_unit(per[2]) and field_named(" ".join(words)) in (RATE, POWER):
            return RATE, per[2]
    if each := re.fullmatch(rf"(\w*) ?(?:/|\bper |\bje |\bpro )? ?\b(?:{_EACH})", unit):
        if field_named(" ".join(words)) in (DURATION, PIECE):
            return PIECE, each[1]
    elif words and not unit and time_unit(words[0]) and field_named(" ".join(words)) == PIECE:
        unit = words[0]
    elif not unit:  # as in `Hours planned`
        unit = next((word for word in words if re.fullmatch(_LONG_TIME_UNITS, word)), "")
    return " ".join(words), unit


def _says_per(header: str) -> bool:
    return bool(re.search(r"/|[ _](per|pro|je)[ _]", header))


@lru_cache(maxsize=4096)
def field_named(words: str) -> str | None:
    """The field that a header's words usually stand for."""
    if names_finish(words):
        return STATUS
    return next((field for field, usual in _HEADERS.items() if re.fullmatch(usual, words)), None)


def names_finish(words: str) -> bool:
    """Whether a header such as `Done` or `Completed on` marks the finished orders."""
    return bool(
        re.fullmatch(rf"(is )?({_FINISHED})( (on|at|am))?|actual (end|finish){_WHEN}", words)
    )


def status_of(cell: str) -> OrderStatus | None:
    """What a status means; None for a word that could mean anything."""
    words = " ".join(re.findall(r"[^\W\d_]+", cell.lower())) or cell.strip("-–— ")
    spellings = {
        OrderStatus.FINISHED: _FINISHED,
        OrderStatus.OPEN: _OPEN,
        OrderStatus.RUNNING: _RUNNING,
        OrderStatus.ON_HOLD: _ON_HOLD,
    }
    if known := [status for status, usual in spellings.items() if re.fullmatch(usual, words)]:
        return known[0]
    codes = set(words.split()) if cell.isupper() else set()
    return next((status for status, own in _SAP_CODES.items() if codes & own), None)


def ticked(cell: str) -> bool | None:
    """Whether a cell says yes; None if it says neither yes nor no."""
    word = cell.lower().strip("-–— ")
    return True if re.fullmatch(_YES, word) else False if re.fullmatch(_NO, word) else None
