"""Everything a driver needs from the gateway besides events and wire formats. See docs/drivers.md.

The `registry` finds a driver by its entry point. It implements the `interface`: it is given bytes and the time, and
returns `actions`. It may hand heavy `work` to another process, and may offer a `simulator` and an installer's `tool`.
"""

from gateway.driver.actions import (
    MARK,
    SPACE,
    Action,
    Alive,
    Answer,
    Corrupt,
    Disconnect,
    Explanation,
    LineFault,
    Notice,
    Remember,
    Send,
    Verdict,
)
from gateway.driver.interface import Context, Driver, FramedDriver, Line, NoOptions, Standing
from gateway.driver.simulator import Simulator, Stimulus
from gateway.driver.tool import Ask, DeviceError, Dialogue, Finding
from gateway.driver.work import Work
from gateway.schema.conversion import Included, Parsed, Range, SettingError, load_yaml

__all__ = [
    "MARK",
    "SPACE",
    "Action",
    "Alive",
    "Answer",
    "Ask",
    "Context",
    "Corrupt",
    "DeviceError",
    "Dialogue",
    "Disconnect",
    "Driver",
    "Explanation",
    "Finding",
    "FramedDriver",
    "Included",
    "Line",
    "LineFault",
    "NoOptions",
    "Notice",
    "Parsed",
    "Range",
    "Remember",
    "Send",
    "SettingError",
    "Simulator",
    "Standing",
    "Stimulus",
    "Verdict",
    "Work",
    "load_yaml",
]
