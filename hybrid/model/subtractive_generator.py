"""Knuth's subtractive random generator, seeded as .NET seeds it, which the paper used."""

_MODULUS = 2**31 - 1


class SubtractiveGenerator:
    """Gives the same draws on every platform and in every release.

    Its constants are those of the published algorithm, whose table has the entries 1 to 55.
    """

    def __init__(self, seed: int) -> None:
        table = [0] * 56
        before = (161803398 - seed) % _MODULUS
        table[55] = before
        term = 1
        for i in range(1, 55):
            table[21 * i % 55] = term
            before, term = term, (before - term) % _MODULUS
        for _ in range(4):
            for i in range(1, 56):
                table[i] = (table[i] - table[1 + (i + 30) % 55]) % _MODULUS
        self._table = table
        self._first = 0
        self._second = 21

    def between(self, low: int, high: int) -> int:
        """A whole number from `low` to `high`, both included."""
        self._first = self._first % 55 + 1
        self._second = self._second % 55 + 1
        table = self._table
        table[self._first] = (table[self._first] - table[self._second]) % _MODULUS
        return low + int(table[self._first] * (1 / _MODULUS) * (high - low + 1))
