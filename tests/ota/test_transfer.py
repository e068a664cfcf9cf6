import pytest

from gateway.ota import transfer as t
from gateway.ota.download import Download
from gateway.wire.objects import Upgrade
from gateway.wire.units import decode_unit, encode_unit

IMAGE = Upgrade(131, 1, batch=7, version=(1, 2, 3, 0), length=1000, crc=0x5A)
ACK, NAK = t.Reply(True), t.Reply(False)


def packet(number, size, batch=7):
    return t.Packet(IMAGE._replace(packet=number, data=bytes(size), batch=batch))


@pytest.fixture
def transfer():
    transfer = t.Transfer()
    transfer.handle(t.Offer(IMAGE, 0, 0))
    return transfer


def test_the_offer_and_the_start_on_the_wire():
    (offer,) = decode_unit(bytes.fromhex("86 01 01020300 83 01000000 e8030000 5a 07"))
    ack, start = t.Transfer().handle(t.Offer(offer, 256, 2))

    assert (offer, ack) == (IMAGE, ACK)
    assert encode_unit(start.flag, [start.item]) == bytes.fromhex("89 01 07 83 01000000 01020300 00010000 0002")


def test_a_repeat_is_acknowledged_and_written_once(transfer):
    assert transfer.handle(packet(1, 128)) == [t.Store(bytes(128)), ACK]
    assert transfer.handle(packet(1, 128)) == [ACK]
    assert transfer.held == 128


@pytest.mark.parametrize("bad", [packet(3, 100), packet(2, 100, batch=8), packet(2, 489), packet(0, 1), packet(2, 0)])
def test_a_gap_a_wrong_batch_and_an_overrun_are_refused(transfer, bad):
    transfer.handle(packet(1, 512))

    assert transfer.handle(bad) == [NAK]
    assert transfer.handle(packet(2, 488))[-1] == ACK


@pytest.mark.parametrize(
    ("number", "size", "stored"), [(5, 128, True), (2, 488, True), (4, 128, False), (6, 128, False)]
)
def test_after_a_resume_the_numbering_carries_on(number, size, stored):
    transfer = t.Transfer()
    transfer.handle(t.Offer(IMAGE, 512, 4))
    transfer.handle(packet(number, size))

    assert transfer.held == 512 + size * stored


@pytest.mark.parametrize(("problem", "effects"), [("", [ACK, t.Install(IMAGE)]), ("bad", [NAK, t.Fail("bad", True)])])
def test_the_end_is_answered_by_the_verification_and_again_if_resent(transfer, problem, effects):
    transfer.handle(packet(1, 512))
    transfer.handle(packet(2, 488))

    assert transfer.handle(t.End(IMAGE)) == [t.Verify(IMAGE)]
    assert transfer.handle(t.Verified(problem)) == effects
    assert transfer.handle(t.End(IMAGE)) == effects[:1]


def test_an_early_end_cancels(transfer):
    assert transfer.handle(t.End(IMAGE)) == [ACK, t.Fail("cancelled by the centre", False)]
    assert transfer.handle(packet(1, 512)) == [NAK]


def test_a_stall_is_told_with_135(transfer):
    assert transfer.handle(t.Stalled("quiet"))[0] == t.Tell(135, IMAGE)
    assert transfer.handle(packet(1, 512)) == [NAK]


@pytest.mark.parametrize("tail", [b"", b"\x00\x02abc", bytes(600)])
def test_a_download_resumes_from_what_is_safely_held(tmp_path, tail):
    download = Download(tmp_path)
    download.resume(IMAGE)
    download.append(b"one")
    with download.path.open("ab") as file:
        file.write(tail)

    assert download.resume(IMAGE._replace(batch=8)) == (3, 1)
    download.append(b"two")
    assert download.read() == b"onetwo"
    assert download.resume(IMAGE._replace(crc=1)) == (0, 0)
