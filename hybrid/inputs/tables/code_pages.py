"""Text that is not Unicode.

A job list has too few letters for statistics alone. So a code page must first spell the file's
words in one language's alphabet, and charset-normalizer chooses among those that do.
"""

import re
from collections.abc import Callable
from functools import partial

from hybrid.formats.files import decode

_WESTERN = "äöüßé àâæçéèêëîïôœùûüÿ áéíóúüñºª àèéìòù áàâãçéêíóôõúºª æøåéäöü áéëïóöüè"
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": "áčďéěíňóřšťúůýž ąćęłńóśźż áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ",
    "cp1254": "çğıöşüâîûi\u0307",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äöõüšž",
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
    "cp1251": "абвгдеёжзийклмнопрстуфхцчшщъыьэюяґєіїўђјљњћџ",
    "cp1253": "αβγδεζηθικλμνξοπρστυφχψωςάέήίόύώϊϋΐΰ",
}
_NOT_LATIN = ("cp1251", "cp1253")
# Two-byte code pages, and the bytes that their everyday characters begin with.
_EVERYDAY = {
    "cp932": {*range(0x81, 0x84), *range(0x88, 0x99)},
    "cp949": {0xA1, 0xA3, *range(0xB0, 0xC9)},
    "gb2312": {0xA1, 0xA3, *range(0xB0, 0xD8)},
    "cp950": set(range(0xA1, 0xC7)),
}
_SIGNS = "€£¢¥§°±²³µ½¼¾×·–—‘’“”„«»…•©®™№´¿¡\xa0"


def read_text(data: bytes, warn: Callable[[str], None]) -> str:
    """Text in Unicode or any usual code page; the choice of a code page is reported."""
    return decode(data, partial(_legacy, warn=warn))


def _legacy(data: bytes, line: int, warn: Callable[[str], None]) -> str:
    mixed = data.decode(errors="surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", mixed[:100_000]))
    mostly_utf8 = len(re.findall("[^\0-\x7f]", mixed[:100_000])) >= 2 * strays
    page = None if mostly_utf8 else _code_page(data)
    name = (page or "cp1252").replace("cp125", "Windows-125")
    warn(f"line {line} is not UTF-8, and was read as {name}; the key `encoding` names another")
    if page:
        return data.decode(page, "replace")
    western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return mixed.translate(western)


def _code_page(data: bytes) -> str | None:
    sample = b"\n".join([line for line in data.split(b"\n") if not line.isascii()][:200])
    fitting = [page for page in (*_ALPHABETS, *_EVERYDAY) if _spells_words(sample, page)]
    if fitting and (len(fitting) == 1 or fitting[0] not in _NOT_LATIN):
        return fitting[0]
    from charset_normalizer import from_bytes

    pages = fitting or [*_ALPHABETS, *_EVERYDAY, "gb18030", "cp1255", "cp1256", "cp866", "cp874"]
    found = from_bytes(sample, cp_isolation=pages, threshold=1)
    best = found.best()
    if best is None or any(
        "cp1252" in other.could_be_from_charset and other.chaos <= best.chaos for other in found
    ):
        return None
    return best.encoding


def _spells_words(sample: bytes, page: str) -> bool:
    try:
        text = sample.decode(page)
    except UnicodeDecodeError:
        return False
    if page in _EVERYDAY:
        leads = [char.encode(page)[0] for char in text if not char.isascii()]
        return sum(lead in _EVERYDAY[page] for lead in leads) >= 0.95 * len(leads)
    # A sign counts as a letter where a letter follows it: Polish ł is ³ in Windows-1252.
    text = re.sub(rf"[‘’´«“„¿¡µ°–—\xa0]|[{_SIGNS}](?![^\W\d])", " ", text)
    words = [word for word in re.findall("[A-Za-z\x80-\uffff]+", text) if not word.isascii()]
    letters = {char for char in "".join(words).lower() if not char.isascii()}
    latin = [bool(re.search("[A-Za-z]", word)) for word in words if len(word) > 2]
    script_fits = bool(latin) and not any(latin) if page in _NOT_LATIN else all(latin)
    cased = all(word.replace("ß", "").isupper() or not _capital_inside(word) for word in words)
    alphabets = _ALPHABETS[page].split()
    return script_fits and cased and any(letters <= set(alphabet) for alphabet in alphabets)


def _capital_inside(word: str) -> bool:
    return any(char.isupper() and not char.isascii() for char in word[1:])
