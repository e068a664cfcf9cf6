"""The panel and the loop that captions give to the rows below them."""

from typing import NamedTuple, Self

from gateway.points.captions import Numbers


class Given(NamedTuple):
    number: int | None = None
    """None if nothing was said, or if there is a doubt."""
    caption: str = ""
    doubt: str = ""
    """Why a row that needs the number is refused."""


class Scope(NamedTuple):
    host: Given = Given()
    loop: Given = Given()

    def of(self, role: str) -> Given:
        return self.host if role == "host" else self.loop

    def under_title(self, caption: str, numbers: Numbers) -> Self:
        """A sheet's name and its titles speak of the same rows, so they must agree."""
        scope = self
        for role, given in _given_by(caption, numbers).items():
            earlier = self.of(role)
            if None not in (earlier.number, given.number) and earlier.number != given.number:
                given = Given(doubt=f"'{earlier.caption}' and '{given.caption}' disagree on its {role}")
            elif earlier.number is not None or (earlier.doubt and not earlier.caption):
                continue
            scope = scope._replace(**{role: given})
        return scope

    def under_heading(self, caption: str, numbers: Numbers) -> Self:
        """A section's heading replaces what came before. Another panel does not go on with the last one's loop."""
        if self.loop.number is not None and self.host.number not in (None, numbers.get("host", self.host.number)):
            numbers = {"loop": None} | numbers
        return self._replace(**_given_by(caption, numbers))


def _given_by(caption: str, numbers: Numbers) -> dict[str, Given]:
    caption = caption[:40]
    return {
        role: Given(number, caption, f"'{caption}' does not say which loop it is on" if number is None else "")
        for role, number in numbers.items()
    }
