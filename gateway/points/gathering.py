"""Gathers the points of all sheets, and finds the rows that contradict each other."""

from collections.abc import Iterable

from gateway.points.findings import Findings
from gateway.points.point import Point
from gateway.util.files import DAMAGED, UnreadableError

MAX_POINTS = 100_000

Rows = list[tuple[int, Point]]
"""Points, each with the number of its row."""


class Gathering:
    def __init__(self) -> None:
        self.points: list[Point] = []
        self._sheets: list[tuple[Rows, Findings]] = []
        self._owners: dict[str, tuple[Findings, int, int]] = {}
        """For each key, the sheet and the row that took it, and its place among the points."""
        self._room = MAX_POINTS

    def take_sheet(self, found: Iterable[tuple[int, Point]], findings: Findings) -> None:
        """Raises UnreadableError."""
        self._sheets.append((rows := [], findings))
        for row in found:
            self._room -= 1
            if self._room < 0:
                raise UnreadableError(f"has more than {MAX_POINTS} points")
            rows.append(row)

    def finish(self) -> list[Point]:
        """Of two rows in conflict, the first is used."""
        with_first_loop = [findings for rows, findings in self._sheets if any(point.loop == 1 for _, point in rows)]
        for rows, findings in self._sheets:
            if loopless := [point for _, point in rows if _is_of_the_first_loop_by_default(point)]:
                others_have_it = with_first_loop and findings not in with_first_loop
                if others_have_it or self._contradicts_an_earlier_sheet(loopless[0]):
                    findings.problem(
                        "it names no loop, and another sheet has the first; name it like 2号回路, or add a column 回路"
                    )
                    rows = [(row, point) for row, point in rows if not _is_of_the_first_loop_by_default(point)]
                else:
                    findings.note("addresses with no loop are taken to be on the first loop")
            if not rows and not findings.problems:
                findings.note("there is no point below the header")
            for row, point in rows:
                self._add(point, row, findings)
            if unplaced := [row for row, point in rows if not point.location]:
                findings.note(f"this row has no place; {len(unplaced)} of {len(rows)} points have none", unplaced[0])
        return self.points

    def _contradicts_an_earlier_sheet(self, point: Point) -> bool:
        owner = self._owners.get(point.keys[0])
        return owner is not None and self.points[owner[2]][:2] != point[:2]

    def _add(self, point: Point, row: int, findings: Findings) -> None:
        if DAMAGED in point.location + point.device:
            findings.problem("a character is damaged; the rest of the row is used", row)
        keys = point.keys
        if (owner := next((self._owners[key] for key in keys if key in self._owners), None)) is None:
            self._owners |= dict.fromkeys(keys, (findings, row, len(self.points)))
            self.points.append(point)
            return
        sheet, earlier_row, index = owner
        if self.points[index][:2] != point[:2]:
            findings.problem(f"{point.label} conflicts with {sheet.name_of(earlier_row)}, which is used", row)
            self.points[index] = self.points[index]._replace(disputed=True)


def _is_of_the_first_loop_by_default(point: Point) -> bool:
    return point.loop is None and point.address is not None and not point.code
