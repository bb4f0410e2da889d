"""The words that plants use for an order's status."""

import re

from hybrid.inputs.jobs.order import OrderStatus

FINISHED = (
    "done|finished|complete|completed|closed|shipped|delivered|invoiced|archived|teco|clsd|cnf|dlv|"
    "erledigt|fertig|abgeschlossen|geliefert|beendet|terminé|terminado|completado"
)
SCRAPPED = "scrapped|scrap|rejected|ausschuss|verschrottet"
_CANCELLED = f"cancell?ed|cancel|void|voided|deleted|storniert|annulé|cancelado|{SCRAPPED}"
BLOCKED = "blocked|bloqué"  # in a list with steps, it may only wait for the step before
_ON_HOLD = (
    f"(on )?hold|held|paused|suspended|{BLOCKED}|gesperrt|angehalten|pausiert|zurückgestellt|"
    "suspendu|suspendido"
)
LEFT_OUT_WORDS = f"{FINISHED}|{_CANCELLED}|{_ON_HOLD}"
_WORDS = {
    OrderStatus.FINISHED: FINISHED,
    OrderStatus.CANCELLED: _CANCELLED,
    OrderStatus.ON_HOLD: _ON_HOLD,
    OrderStatus.RUNNING: (
        "running|started|in progress|in process|in production|wip|läuft|gestartet|in arbeit|"
        "en cours"
    ),
    OrderStatus.OPEN: (
        "|open|new|released|planned|firm planned|firmed|scheduled|unscheduled|pending|ready|"
        "waiting|waiting for .*|queued|confirmed|approved|created|active|not started|to ?do|"
        "backlog|late|overdue|urgent|rel|crtd|offen|neu|freigegeben|frei|geplant|eingeplant|bereit|"
        "ouvert|planifié|abierto|pendiente"
    ),
}
# SAP lists all that an operation has been through, as in `CNF PRT REL`. The first here decides.
_SAP_CODES = {
    OrderStatus.CANCELLED: {"dlfl", "dlt", "lövm", "lökz"},
    OrderStatus.FINISHED: {"cnf", "teco", "clsd", "rück", "tabg", "abgs"},
    OrderStatus.ON_HOLD: {"lkd", "sper"},
    OrderStatus.RUNNING: {"pcnf", "trüc"},
    OrderStatus.OPEN: {"rel", "crtd", "frei", "eröf"},
}
_YES, _NO = "x|y|yes|true|1|ja|j|wahr|oui|✓|✔", "|n|no|false|0|nein|falsch|non"


def status_of(cell: str) -> OrderStatus | None:
    """What a status means; None for a word that could mean anything."""
    words = " ".join(re.findall(r"[^\W\d_]+", cell.lower())) or cell.strip("-–— ")
    if known := [status for status, usual in _WORDS.items() if re.fullmatch(usual, words)]:
        return known[0]
    codes = set(words.split()) if cell.isupper() else set()
    return next((status for status, own in _SAP_CODES.items() if codes & own), None)


def ticked(cell: str) -> bool | None:
    """Whether a cell says yes; None if it says neither yes nor no."""
    word = cell.lower().strip("-–— ")
    return True if re.fullmatch(_YES, word) else False if re.fullmatch(_NO, word) else None
