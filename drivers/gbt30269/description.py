"""Description files (chapters 7 and 8, annex C): a 1-byte tag, a 1-byte length, and a value or further elements."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from drivers.gbt30269.messages import decode_float

MAX_FILE = 1024
MAX_DEPTH = 8
MAX_VALUE = 255

SENSOR_FILE = 0x80
FILE_TYPES = {"signal": 0x20, "node": 0x30, "group": 0x40, "channel": 0x50, "sensor": SENSOR_FILE}
"""Table E.4."""

Form = Literal["nest", "unsigned", "signed", "float", "bytes"]


class Tag(NamedTuple):
    name: str
    form: Form
    size: int = 0
    """Of a number that we write. In reading, the length on the wire counts."""


def _run(first: int, form: Form, size: int, names: str) -> dict[int, Tag]:
    return {first + offset: Tag(name, form, size) for offset, name in enumerate(names.split())}


TAGS: dict[int, Tag] = {
    **_run(0x01, "nest", 0, "format interface node_description sensor_description"),
    0x20: Tag("signal_interface", "nest"),
    0x21: Tag("signal_interface_type", "unsigned", 1),
    0x30: Tag("node", "nest"),
    0x31: Tag("node_version", "unsigned", 2),
    **_run(0x32, "bytes", 0, "node_id node_descriptor"),
    **_run(0x34, "unsigned", 1, "channel_count group_count"),
    0x36: Tag("self_test_time", "float", 4),
    0x40: Tag("group", "nest"),
    **_run(0x41, "unsigned", 1, "group_number adc_bits member_count"),
    0x44: Tag("members", "bytes"),
    **_run(0x45, "float", 4, "interference_frequency max_sampling_frequency"),
    0x50: Tag("channel", "nest"),
    0x51: Tag("channel_type", "unsigned", 1),
    **_run(0x52, "nest", 0, "voltage_channel current_channel resistance_channel frequency_channel"),
    **_run(0x56, "nest", 0, "pulse_channel switch_channel digital_channel"),
    **_run(0x59, "unsigned", 1, "channel_number channel_group"),
    **_run(0x5B, "float", 4, "uncertainty gain"),
    0x5D: Tag("filter", "unsigned", 1),
    **_run(0x5E, "float", 4, "high_pass low_pass channel_self_test_time"),
    0x70: Tag("node_extension", "nest"),
    0x71: Tag("node_industry", "unsigned", 1),
    0x72: Tag("node_custom", "bytes"),
    0x80: Tag("sensor", "nest"),
    0x81: Tag("sensor_type", "unsigned", 1),
    **_run(0x82, "nest", 0, "analog_sensor digital_sensor"),
    0x84: Tag("sensor_id", "bytes"),
    0x85: Tag("id_version", "unsigned", 1),
    **_run(0x86, "bytes", 0, "vendor model serial"),
    0x89: Tag("measurand_count", "unsigned", 1),
    **_run(0x8A, "nest", 0, "measurand unit_code"),
    **_run(0x8C, "unsigned", 1, "domain quantity unit"),
    0x8F: Tag("range", "nest"),
    **_run(0x90, "float", 4, "lower upper"),
    0x92: Tag("mapping", "unsigned", 1),
    **_run(0x93, "nest", 0, "linear quadratic exponential logarithmic trigonometric"),
    **_run(0x98, "nest", 0, "thermocouple thermistor rtd pulse switch"),
    **_run(0x9D, "float", 4, "k b quadratic_a quadratic_b quadratic_c exp_m exp_a exp_n log_m log_a log_n"),
    **_run(0xA8, "unsigned", 1, "function thermocouple_type"),
    **_run(0xAA, "float", 4, "thermistor_a thermistor_b thermistor_c rtd_r0 rtd_a rtd_b rtd_c"),
    **_run(0xB1, "float", 4, "per_pulse switch_high switch_low"),
    0xB4: Tag("performance", "nest"),
    **_run(0xB5, "float", 4, "max_frequency sensitivity linearity hysteresis resolution repeatability"),
    **_run(0xBB, "float", 4, "zero_drift sensitivity_drift"),
    0xBD: Tag("calibration", "nest"),
    0xBE: Tag("calibration_day", "unsigned", 4),
    0xBF: Tag("calibration_period", "unsigned", 2),
    0xC0: Tag("calibrated_by", "bytes"),
    **_run(0xC1, "signed", 2, "calibration_temperature calibration_humidity"),
    0xC3: Tag("sensor_extension", "nest"),
    0xC4: Tag("sensor_industry", "unsigned", 1),
    0xC5: Tag("sensor_custom", "bytes"),
}


class Element(NamedTuple):
    depth: int
    code: int
    data: bytes

    @property
    def tag(self) -> Tag:
        return tag_for(self.code)

    @property
    def number(self) -> float | None:
        """None unless the tag is a number's, and the length can be one."""
        form = self.tag.form
        if form == "float" and len(self.data) == 4:
            return decode_float(self.data)
        if form in ("unsigned", "signed") and 1 <= len(self.data) <= 4:
            return int.from_bytes(self.data, signed=form == "signed")
        return None


def tag_for(code: int) -> Tag:
    return TAGS.get(code) or Tag(f"tag_{code:02x}", "bytes")


def decode_file(file: bytes) -> list[Element]:
    """Every element in order, each nest before its contents. Raises ValueError."""
    if len(file) > MAX_FILE:
        raise ValueError(f"the description has {len(file)} bytes, and the limit is {MAX_FILE}")
    return list(_elements(file, 0))


def _elements(data: bytes, depth: int) -> Iterator[Element]:
    if depth > MAX_DEPTH:
        raise ValueError(f"the description is nested more than {MAX_DEPTH} deep")
    while data:
        tag = tag_for(data[0])
        if len(data) < 2 or len(data) < 2 + data[1]:
            raise ValueError(f"the description ends in the middle of {tag.name}")
        value = data[2 : 2 + data[1]]
        yield Element(depth, data[0], value)
        # Tables 5 and 25 print some nests as a single byte, which is too short to hold an element.
        if tag.form == "nest" and len(value) > 1:
            yield from _elements(value, depth + 1)
        data = data[2 + len(value) :]


def encode_element(code: int, parts: Iterable[bytes]) -> bytes:
    value = b"".join(parts)
    if len(value) > MAX_VALUE:
        raise ValueError(f"{tag_for(code).name} has {len(value)} bytes, and an element holds {MAX_VALUE}")
    return bytes((code, len(value))) + value
