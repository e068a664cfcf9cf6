import pytest

from gateway.modem.dbus.wire import decode


@pytest.mark.parametrize("signature", [b"a()", b"a(a)", b"aqaa)"])
def test_an_array_of_a_type_that_takes_no_bytes_is_refused(signature):
    header = bytes.fromhex("6c 02 00 01 00000000 01000000 40000000")
    field = (bytes([1, len(signature)]) + signature).ljust(8, b"\0") + bytes([32, 0, 0, 0])

    with pytest.raises(ValueError):  # noqa: PT011 - it is never shown
        decode(header + field + bytes(52))
