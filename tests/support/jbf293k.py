"""The JBF293K card's frames, built from the vendor's field table."""


def wire(data):
    return b"\x82" + bytes(0x30 + nibble for byte in data for nibble in divmod(byte, 16)) + b"\x83"


def summed(code, panel=1, loop=2, address=3, detail=21):
    data = bytes((code, panel, loop, address, detail, 24, 5, 6, 7, 8, 9))
    return data + bytes([sum(data) % 256])


def frame(*fields, **named):
    return wire(summed(*fields, **named))


def heartbeats(*panels):
    return b"".join(frame(0x00, panel, 0, 0, 0) for panel in panels)
