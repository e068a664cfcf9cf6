"""Component types whose status word has a bit table of its own (extension 8.2.1.2.x and 9.3.2.2)."""

from enum import IntFlag

SMOKE_DETECTOR = 40
FIRE_DOOR = 102
WATER_PRESSURE = 128
WATER_LEVEL = 129
HYDRANT_CAP = 130

SUSPECTED_FALSE_ALARM = 1 << 9
"""A sub-device's use of the bit that is the pre-alarm elsewhere."""


class SmokeStatus(IntFlag):
    """These bits stand where the general table has their nearest meanings."""

    SMOKE = 1 << 1
    FAULT = 1 << 2
    TAMPER = 1 << 4
    LOW_VOLTAGE = 1 << 8


class DoorStatus(IntFlag):
    OPEN = 1 << 0
    ABNORMAL = 1 << 1
    LOW_BATTERY = 1 << 7
    NORMALLY_OPEN = 1 << 15


class GaugeStatus(IntFlag):
    """Water pressure and water level."""

    TOO_LOW = 1 << 0
    TOO_HIGH = 1 << 1
    LOW_BATTERY = 1 << 7


class CapStatus(IntFlag):
    OPEN = 1 << 0
    WATER_FLOWING = 1 << 1
    """At the 60 mm outlet."""
    MOVED = 1 << 2
    """The 100 mm outlet."""
    BEING_TURNED = 1 << 3
    """The 100 mm outlet."""
    LOW_BATTERY = 1 << 7
