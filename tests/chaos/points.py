"""One name for a point, whichever witness speaks of it: its panel's host number, its loop and its address."""


class Points:
    def __init__(self):
        self._by_alias = {}

    def add(self, point, code):
        """A panel's code reaches a centre as text or, if it is decimal, as one 32-bit address."""
        self._by_alias |= dict.fromkeys((code, (point[0], code)), point)
        if code.isdecimal():
            high, low = divmod(int(code), 0x10000)
            self._by_alias |= dict.fromkeys(((point[0], high, low), (point[0], low, high)), point)

    def named(self, alias):
        return self._by_alias.get(alias, alias)
