"""The status and operation bit tables (8.2.1). Bit 0 of a status is clear during a test."""

from enum import IntFlag

NORMAL = 0x01


class SystemStatus(IntFlag):
    """Type 1."""

    NORMAL = 1 << 0
    FIRE = 1 << 1
    FAULT = 1 << 2
    SHIELDED = 1 << 3
    SUPERVISORY = 1 << 4
    STARTED = 1 << 5
    FEEDBACK = 1 << 6
    DELAY = 1 << 7
    MAINS_FAULT = 1 << 8
    BATTERY_FAULT = 1 << 9
    BUS_FAULT = 1 << 10
    MANUAL = 1 << 11
    CONFIGURATION_CHANGED = 1 << 12
    RESET = 1 << 13


class ComponentStatus(IntFlag):
    """Type 2."""

    NORMAL = 1 << 0
    FIRE = 1 << 1
    FAULT = 1 << 2
    SHIELDED = 1 << 3
    SUPERVISORY = 1 << 4
    STARTED = 1 << 5
    FEEDBACK = 1 << 6
    DELAY = 1 << 7
    POWER_FAULT = 1 << 8
    PREALARM = 1 << 9


class Operation(IntFlag):
    """Types 4 and 24."""

    RESET = 1 << 0
    SILENCE = 1 << 1
    MANUAL_ALARM = 1 << 2
    ALARM_CLEARED = 1 << 3
    SELF_TEST = 1 << 4
    CONFIRM = 1 << 5
    """In type 24, the reply to a duty check."""
    TEST = 1 << 6


class TransmitterStatus(IntFlag):
    """Type 21."""

    NORMAL = 1 << 0
    FIRE = 1 << 1
    FAULT = 1 << 2
    MAINS_FAULT = 1 << 3
    BATTERY_FAULT = 1 << 4
    CENTER_LINK_FAULT = 1 << 5
    LINE_FAULT = 1 << 6


class AlarmByte(IntFlag):
    """Types 9 and 10."""

    NORMAL = 1 << 0
    ALARM = 1 << 1
    FAULT = 1 << 2
    OPERATION = 1 << 3


class AnswerStatus(IntFlag):
    """Type 133. The low six bits are a timeout in minutes."""

    IN_PROGRESS = 1 << 6
    SUCCESS = 1 << 7
