"""What is said of a table while it is read."""

from dataclasses import dataclass, field

MAX_FINDINGS = 1000


@dataclass(eq=False)
class Findings:
    """Those of one sheet. A problem is something to put right, and a note says what was assumed."""

    sheet: str = ""
    """Its name, if the file has others to tell it from."""
    _problems: list[tuple[int, str]] = field(default_factory=list)
    _notes: list[tuple[int, str]] = field(default_factory=list)
    _said: set[str] = field(default_factory=set)

    @property
    def problems(self) -> list[str]:
        return self._in_order(self._problems)

    @property
    def notes(self) -> list[str]:
        return self._in_order(self._notes)

    def problem(self, text: str, row: int = 0) -> None:
        if len(self._problems) < MAX_FINDINGS:
            self._problems.append((row, text))

    def note(self, text: str, row: int = 0) -> None:
        if len(self._notes) < MAX_FINDINGS:
            self._notes.append((row, text))

    def note_once(self, text: str, row: int) -> None:
        """For what holds of many rows. It is said of the first."""
        if text not in self._said:
            self._said.add(text)
            self.note(text, row)

    def name_of(self, row: int) -> str:
        return f"{self.sheet} row {row}" if self.sheet else f"row {row}"

    def _in_order(self, findings: list[tuple[int, str]]) -> list[str]:
        return [self._placed(row, text) for row, text in sorted(findings, key=lambda finding: finding[0])]

    def _placed(self, row: int, text: str) -> str:
        if row:
            return f"{self.name_of(row)}: {text}"
        return f"sheet '{self.sheet}': {text}" if self.sheet else text
