"""The register map, as it is written in YAML. See docs/panels/modbus.md."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Literal

from drivers.modbus.frames import BIT_FUNCTIONS, FUNCTIONS
from gateway.driver import Range, SettingError
from gateway.events import ALARM_KINDS, Kind

MAX_POINTS = 10_000
OWN_POINT = "slave"
"""The point of a slave's own fault."""

Byte = Annotated[int, Range(0, 255)]
Word = Annotated[int, Range(0, 0xFFFF)]
Node = Annotated[int, Range(1, 255)]
BitNumber = Annotated[int, Range(0, 15)]


@dataclass(frozen=True, kw_only=True)
class Alarm:
    kind: Kind
    text: str = ""
    condition: str = ""
    """`mains`, `battery` and `bus` faults have status bits of their own."""

    def __post_init__(self) -> None:
        if self.kind not in ALARM_KINDS:
            raise SettingError("kind", f"'{self.kind}' cannot stand on a point; use {', '.join(sorted(ALARM_KINDS))}")


@dataclass(frozen=True, kw_only=True)
class Bit(Alarm):
    invert: bool = False
    """The alarm stands while the bit is 0."""


@dataclass(frozen=True, kw_only=True)
class State(Alarm):
    active: bool = True
    """False for a code that says 'stopped' or 'restored'."""
    keeps: tuple[Kind, ...] = ()
    """The kinds that may still stand behind this code, as a start does behind its feedback."""
    also: tuple[Alarm, ...] = ()
    """For a code that says several things at once."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.also and not self.active:
            raise SettingError("also", "is for a code that raises alarms; remove it, or 'active: false'")


@dataclass(frozen=True, kw_only=True)
class Threshold(Alarm):
    below: float | None = None
    above: float | None = None
    hysteresis: Annotated[float, Range(0, 1e9)] = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.below is None) == (self.above is None):
            raise SettingError("below", "give either 'below' or 'above'; a band is two thresholds")


@dataclass(frozen=True, kw_only=True)
class Reading:
    quantity: str
    unit: str
    type: Literal["uint16", "int16", "uint32", "int32", "float32"] = "uint16"
    byte_order: Literal["ABCD", "CDAB", "BADC", "DCBA", "AB", "BA"] | None = None
    """As the bytes arrive, with A the most significant."""
    word_order: Literal["big", "little"] = "big"
    """`little` is another way to say CDAB."""
    scale: float = 1
    offset: float = 0
    min: float | None = None
    max: float | None = None
    """Beyond these the sensor is at fault, and its value means nothing."""
    analog_type: Byte | None = None
    thresholds: tuple[Threshold, ...] = ()

    def __post_init__(self) -> None:
        if not self.scale:
            raise SettingError("scale", "cannot be 0; leave it out for 1")
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise SettingError("min", "must be less than max")
        if self.byte_order and len(self.byte_order) < 2 * self.width:
            raise SettingError("byte_order", f"a {self.type} has four bytes; use ABCD, CDAB, BADC or DCBA")
        if self.word_order == "little" and self.byte_order not in (None, "CDAB", "DCBA"):
            raise SettingError("word_order", f"contradicts the byte_order {self.byte_order}; leave it out")

    @property
    def width(self) -> int:
        return 2 if self.type.endswith("32") else 1

    @property
    def order(self) -> str:
        """One register of a device that sends four bytes as DCBA is BA."""
        order = self.byte_order or ("ABCD" if self.word_order == "big" else "CDAB")
        return "".join(letter for letter in order if letter in "ABCD"[: 2 * self.width])


@dataclass(frozen=True, kw_only=True)
class Point:
    register: Word
    table: Literal["holding", "input", "coil", "discrete"] = "holding"
    count: Annotated[int, Range(1, MAX_POINTS)] = 1
    """That many points like this one, in successive registers and at successive addresses."""
    name: str = ""
    """`{loop}` stands for the loop, and `{number}` for the point's place among `count`, from 1."""
    device: str = ""
    location: str = ""
    loop: Word | None = None
    address: Word | None = None
    code: str = ""
    component_type: Byte | None = None
    mask: Annotated[int, Range(1, 0xFFFF_FFFF)] | None = None
    """The bits that hold the code or the reading. A code keeps its place; a reading is shifted down."""
    bits: dict[BitNumber, Bit] = field(default_factory=dict)
    states: dict[Word, State] = field(default_factory=dict)
    normal: tuple[Word, ...] = (0,)
    """The codes that mean nothing stands, unless `states` lists them."""
    absent: tuple[Word, ...] = ()
    """The codes that mean there is no such device, whatever the other bits say."""
    active_bit: BitNumber | None = None
    """The code counts only while this bit is 1."""
    reading: Reading | None = None

    def __post_init__(self) -> None:
        if bool(self.bits or self.states) == bool(self.reading) or (self.bits and self.states and not self.mask):
            problem = "give exactly one of 'bits', 'states' and 'reading', or 'bits' and 'states' with a 'mask'"
            raise SettingError("register", problem)
        if not self.states and (self.absent or self.active_bit is not None):
            raise SettingError("absent" if self.absent else "active_bit", "is about codes, so it needs 'states'")
        if self.function in BIT_FUNCTIONS and (self.reading or self.used_bits > 1 or max(self.states, default=0) > 1):
            raise SettingError("table", f"a {self.table} is one bit; give it bit 0, or the states 0 and 1")
        if self.mask:
            self._check_mask(self.mask)
        if self.register + self.count * self.width > 0x10000:
            raise SettingError("register", "the point runs past register 65535")
        if self.name == OWN_POINT:
            raise SettingError("name", f"'{OWN_POINT}' is the point of the slave's own fault; choose another")
        if self.count > 1 and (self.code or (self.name and "{number}" not in self.name)):
            raise SettingError("count", "several points cannot share a name or a code; a name may hold {number}")
        if self.loop is None and "{loop}" in self.name:
            raise SettingError("name", "holds {loop}, so the point needs a 'loop'")

    def _check_mask(self, mask: int) -> None:
        if not self.states and (not self.reading or self.reading.type == "float32"):
            raise SettingError("mask", "is for 'states', or for a 'reading' that is a whole number")
        if mask.bit_length() > 16 * self.width:
            raise SettingError("mask", f"is wider than the point's {16 * self.width} bits")
        if self.reading and "0" in f"{mask:b}".rstrip("0"):
            raise SettingError("mask", "a reading's bits must lie side by side")
        for code in (*self.states, *self.normal, *self.absent):
            if code & ~mask:
                problem = f"the code 0x{code:X} is outside it, so it would never be seen; write codes unshifted"
                raise SettingError("mask", problem)

    @property
    def used_bits(self) -> int:
        """Of its register, or of its reading's number. Other points may have the rest."""
        whole = 1 if self.function in BIT_FUNCTIONS else (1 << 16 * self.width) - 1
        single = {*self.bits, *(() if self.active_bit is None else (self.active_bit,))}
        return sum(1 << number for number in single) | (self.mask or (0 if self.bits else whole))

    def code_in(self, word: int) -> int | None:
        """None if the word has no code, or one that means that nothing stands."""
        if not self.states or self.is_absent(word) or not (self.active_bit is None or word >> self.active_bit & 1):
            return None
        code = word & (self.mask or 0xFFFF)
        return None if code in self.normal and code not in self.states else code

    def is_absent(self, word: int) -> bool:
        return word & (self.mask or 0xFFFF) in self.absent

    @property
    def function(self) -> int:
        return FUNCTIONS[self.table]

    @property
    def width(self) -> int:
        return self.reading.width if self.reading else 1

    @property
    def key(self) -> str:
        return self.name or f"{self.table}/{self.register}"

    def each(self) -> Iterator["Point"]:
        if self.count == 1 and "{" not in self.name:
            yield self
            return
        for step in range(self.count):
            name = self.name.replace("{loop}", str(self.loop)).replace("{number}", str(step + 1))
            address = None if self.address is None else self.address + step
            yield replace(self, count=1, register=self.register + step * self.width, name=name, address=address)


@dataclass(frozen=True, kw_only=True)
class Online:
    """Where a network's gateway keeps one bit for each node, which is 1 while that node is on line."""

    slave: Byte
    register: Word
    """Its bit 0 is node 1, and bit 0 of the next is node 17."""
    table: Literal["holding", "input"] = "holding"
    node: Node | None = None
    """By default, the address of the slave that it is about."""

    def point_for(self, address: int) -> Point:
        node = self.node or address
        if not node:
            raise SettingError("online", "nodes count from 1, so slave 0 needs a 'node'")
        word, bit = divmod(node - 1, 16)
        return Point(
            table=self.table,
            register=self.register + word,
            name=f"node{node}",
            device=f"节点{node}",
            address=node,
            bits={bit: Bit(kind=Kind.FAULT, text="节点离线", invert=True)},
        )


@dataclass(frozen=True, kw_only=True)
class Slave:
    slave: Byte
    points: tuple[Point, ...]
    device: str = ""
    location: str = ""
    """For the slave's own fault, and for points that give none."""
    system_type: Byte = 1
    max_read: Annotated[int, Range(2, 125)] = 100
    online: Online | None = None

    def __post_init__(self) -> None:
        if not 0 < self.size <= MAX_POINTS:
            raise SettingError("points", f"list from 1 to {MAX_POINTS} points")
        key, uses = Counter(point.key for point in self.each_point).most_common(1)[0]
        if uses > 1:
            raise SettingError("points", f"the point '{key}' is listed twice; give each a 'name' of its own")

    @property
    def size(self) -> int:
        return sum(point.count for point in self.points)

    @cached_property
    def each_point(self) -> list[Point]:
        """With every `count` spelled out, in the order of the registers."""
        points = (one for point in self.points for one in point.each())
        return sorted(points, key=lambda point: (point.function, point.register, -point.width))


@dataclass(frozen=True)
class RegisterMap:
    slaves: tuple[Slave, ...]

    def __post_init__(self) -> None:
        for number, uses in Counter(slave.slave for slave in self.slaves).items():
            if uses > 1:
                raise SettingError("slaves", f"slave {number} is listed twice; list it once, with all its points")
        if sum(slave.size for slave in self.slaves) > MAX_POINTS:
            raise SettingError("slaves", f"a map holds at most {MAX_POINTS} points")
