"""One point of a table, as it was read."""

from typing import NamedTuple

from gateway.points.lookup import code_key, place_key, point_key

LOWEST_CODE = 1000
"""No loop has this many addresses, which tells an address from a code where a header does not."""


class Point(NamedTuple):
    location: str
    device: str
    host: int | None = None
    loop: int | None = None
    address: int | None = None
    code: str = ""
    """Without leading zeros."""
    exact: str = ""
    """The gateway's own name for the point, as in an exported table."""
    disputed: bool = False
    """Another row says otherwise."""

    @property
    def label(self) -> str:
        if self.exact or self.address is None:
            return self.exact or self.code
        place = str(self.address) if self.loop is None else f"{self.loop}-{self.address}"
        return place if self.host is None else f"{self.host}/{place}"

    @property
    def keys(self) -> list[str]:
        if self.exact:
            return [point_key(self.exact)]
        places = [] if self.address is None else [place_key(self.host, self.loop, self.address)]
        return places + ([code_key(self.code, self.host)] if self.code else [])


class RowError(ValueError):
    """Why a row gives no point."""
