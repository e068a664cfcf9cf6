"""The keys of `gbt30269-node` in gateway.yaml."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from drivers.gbt30269.node.frames import DIRECT, parse_name
from drivers.gbt30269.settings import BusOptions, DeviceSettings
from gateway.driver import Parsed, Range, SettingError

MAX_NODES = 128

Name = Annotated[str, Parsed(parse_name)]
Seconds16 = Annotated[int, Range(0, 0xFFFF)]


@dataclass(frozen=True)
class NodeSettings(DeviceSettings):
    push_period: Seconds16 | None = None
    push_offset: Seconds16 | None = None


@dataclass(frozen=True)
class NodeOptions(BusOptions):
    nodes: dict[Name, NodeSettings] = field(default_factory=dict)
    address: Name = "FFFE"
    crc: Literal[16, 32] = 16
    """For a node that has not spoken yet."""
    poll_interval: Annotated[float, Range(0, 86_400)] = 5
    """With 0, nothing is ever asked of a node."""
    offline_after: Annotated[float, Range(0.1, 604_800)] = 60
    alarm_hold: Annotated[float, Range(0.1, 604_800)] = 600

    def __post_init__(self) -> None:
        if len(self.nodes) > MAX_NODES:
            raise SettingError("nodes", f"names {len(self.nodes)} nodes, and a port takes {MAX_NODES}")
        if self.address == DIRECT or self.address in self.nodes:
            raise SettingError("address", "is the gateway's own; write hex digits that no node has")

    def own_address(self, size: int) -> bytes:
        """Padded or cut at its high end to the length of a node's."""
        return (bytes(size) + bytes.fromhex(self.address))[-size:] if size else b""
