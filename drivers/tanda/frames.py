"""The panel's type flags and object layouts (9.1.1, 9.2.1)."""

import struct

VERSION = b"\x02\x01"

COMPONENT_STATE = 2
OPERATION = 4
HEARTBEAT = 9

LAYOUTS = {
    # Device type, device address, component type, code, state, description, time.
    COMPONENT_STATE: struct.Struct("3B8sB32s6s"),
    # Device type, device address, operation, operator, time.
    OPERATION: struct.Struct("4B6s"),
}
