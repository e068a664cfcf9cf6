"""What one row below a header is: a point, a section's heading, a total, or other text."""

import re

from gateway.points import asides, captions
from gateway.points.cells import filled_in
from gateway.points.columns import IDENTITY
from gateway.points.layout import Layout

_LIKE_AN_ADDRESS = re.compile(
    r"(?:[LMPlmp第+]|地址)?\d[\d\W至到和及号月日A-Za-z]*(?:共?\d+[个只点]\W)?|\d+[号#]?回路 ?\d+号"
)
_MAY_BE_A_TOTAL = re.compile("[计共总数]|total", re.IGNORECASE)


class RowKinds:
    def __init__(self, layout: Layout, rows: list[list[str]]) -> None:
        """`rows` are the first below the header."""
        self._names = layout.names
        self._point = [column.at for column in layout.columns if column.meaning == "point"]
        self._identity = [column.at for column in layout.columns if column.meaning in IDENTITY]
        self._description = [column.at for column in layout.columns if column.role in ("device", "location")]
        self._used = {column.at for column in layout.columns}
        addresses = [column.at for column in layout.columns if column.role == "address"]
        written = [cells[at] for cells in rows if self.is_described(cells) for at in addresses if cells[at]]
        self._addresses_look_like_loops = 2 * sum(map(captions.is_short_loop, written)) > len(written)

    def is_described(self, cells: list[str]) -> bool:
        return any(cells[at] for at in self._description)

    def is_only_described(self, cells: list[str]) -> bool:
        return all(at in self._description for at, cell in enumerate(cells) if cell)

    def is_blank(self, cells: list[str]) -> bool:
        """A form's rows are numbered before they are filled in."""
        return all(self._names[at] == "序号" and cell.isdecimal() for at, cell in enumerate(cells) if cell)

    def is_named_point(self, cells: list[str]) -> bool:
        """The gateway's own name for a point can be any text, so nothing else is read into it."""
        names = [cells[at] for at in self._point if cells[at] not in ("", self._names[at])]
        return any(name.startswith("[") or self.is_described(cells) for name in names)

    def has_identity(self, cells: list[str]) -> bool:
        """Whether it has something like an address or a code."""
        written = [cells[at] for at in self._identity if _LIKE_AN_ADDRESS.fullmatch(cells[at])]
        if len(written) != 1 or written[0].isdecimal() or self._addresses_look_like_loops:
            return bool(written)
        return all(cells[at] for at in self._description) or not captions.is_short_loop(written[0])

    def is_total(self, cells: list[str]) -> bool:
        """A remark such as 共3个 to the right of a point does not make it one."""
        if not _MAY_BE_A_TOTAL.search("".join(cells)):
            return False
        if not self.has_identity(cells):
            first, *rest = filled_in(cells)
            if captions.says_only_numbers(first) and "".join(rest).startswith(("共", "数量", "点数")):
                return False  # a heading, with its size
            return any(map(asides.is_total, cells)) or any(map(asides.heads_counts, cells))
        leading = (cell for at, cell in enumerate(cells[: max(self._identity) + 1]) if at not in self._description)
        described = (cells[at] for at in self._description)
        return any(map(asides.is_total, leading)) or any(map(asides.is_bare_total, described))

    def is_footer(self, cells: list[str]) -> bool:
        """A remark or a signature."""
        first = filled_in(cells)[0]
        if self.has_identity(cells) and self.is_described(cells):  # a point, unless that is a date beside a name
            is_labelled = cells.index(first) not in self._description and re.search("[:：]", first)
            return bool(is_labelled) and asides.is_signature(first)
        return asides.is_remark(first) or asides.is_signature(first)

    def heading_in(self, cells: list[str]) -> captions.Numbers:
        """What the row says of the rows below it, if it heads a section."""
        filled, has_identity, is_described = filled_in(cells), self.has_identity(cells), self.is_described(cells)
        is_a_point = has_identity and is_described
        if captions.is_label(filled[0]) and not (is_a_point and self._names[cells.index(filled[0])] != "序号"):
            return captions.numbers_in("|".join(filled))  # 回路 in one cell, and its number in the next
        is_a_spare_address = has_identity and len(filled) == 1 and not captions.says_only_numbers(filled[0])
        is_a_remark = asides.is_remark(filled[0]) and "以下" not in filled[0]  # 注：以下为2回路 is a heading
        if is_a_point or is_a_spare_address or is_a_remark:
            return {}
        if any(captions.is_label(cell) and captions.hints_at_a_loop(cell) for cell in filled):  # in a page's form
            return {"loop": None} | captions.numbers_in("|".join(filled))
        if len(set(filled)) == 1 and (cells[0] or not is_described):
            return captions.numbers_in(filled[0])
        # A point that lacks its address heads nothing, though its place, a remark or its loop's cell may name a loop.
        leading = cells[: max(self._identity) + 1] if is_described else cells
        taken = self._used if has_identity else self._used - set(self._identity)
        free = [cell for at, cell in enumerate(leading) if cell and at not in taken]
        bare = [cells[at] for at in self._description if len(filled) <= 2 and captions.says_only_numbers(cells[at])]
        return captions.numbers_in("|".join(free + bare))
