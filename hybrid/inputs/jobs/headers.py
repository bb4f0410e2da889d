"""Splits a column's header into its words and its unit."""

import re

from hybrid.inputs.cells.numbers import power_unit, time_unit

EACH = "piece|pieces|pc|pcs|unit|units|part|parts|item|items|each|ea|stück|stk|st|teil"
_LONG_TIME_UNITS = "hours|hrs|minutes|mins|seconds|stunden|minuten"  # like no other word
_PER = r"(?:/|\bper |\bpro |\bje )"


def meaning(header: str) -> tuple[str, str]:
    """`Duration (h)` and `duration_h` give the same.

    The words of an amount for each time end in `per`, and those for each piece in `per piece`.
    """
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header[:100]).lower()
    with_round_brackets = re.sub(r"[\[{]", "(", plain)
    name, _, bracketed = with_round_brackets.partition("(")
    words = re.findall(r"[^\W_]+", name)
    unit = re.sub(r"^in |[)\]}.*:]", "", bracketed).strip() or "%" * ("%" in name)
    if words and not unit and (time_unit(words[-1]) or power_unit(words[-1].removesuffix("h"))):
        unit = words[-1]
        words = [word for word in words[:-1] if word != "in"] or words
        if re.fullmatch(EACH, words[0]) and "/" in name:
            words = [words[0], "per"]
    elif not unit:  # as in `Hours planned` and `min per piece`
        is_each = words and time_unit(words[0]) and re.fullmatch(EACH, words[-1])
        long_units = (word for word in words if re.fullmatch(_LONG_TIME_UNITS, word))
        unit = words[0] if is_each else next(long_units, "")
    elif per := re.fullmatch(rf"(\w*) ?{_PER} ?(\w+)", unit):
        if time_unit(per[2]) and re.fullmatch(rf"|1|{EACH}|kg|t|m|l", per[1]):
            return " ".join([*words, "per"]), per[2]
        if re.fullmatch(EACH, per[2]):
            return " ".join([*words, "per piece"]), per[1]
    return " ".join(words), unit
