"""One connection's state machine, with a clock that the test advances."""

from collections import deque

import pytest

from gateway.config.settings import Center
from gateway.config.values import Endpoint
from gateway.uplinks.center.session import Outcome, Session, Transfer
from gateway.uplinks.uplink import back_off
from gateway.wire.codes import Command
from tests.support.center import ACK, HEARTBEAT_ANSWER, NAK, REQUEST, Received, frame


class Bench:
    events_waiting = False

    def __init__(self, **settings):
        self.fires, self.others, self.outcomes, self.now = deque(), deque(), [], 0.0
        center = Center(name="city", url=Endpoint("tcp", "127.0.0.1", 1), **settings)
        self.session = Session(center, 0xFF1600000001, self, lambda: None, self.now)

    def next_fires(self):
        return self.fires.popleft() if self.fires else None

    def next_transfer(self):
        return self.others.popleft() if self.others else None

    def keep_alive(self):
        return self.transfer(b"\x1c", chore=True)

    def transfer(self, *units, chore=False):
        return Transfer(deque(units), lambda outcome, reply: self.outcomes.append((units[0], outcome)), chore)

    def run(self, seconds=0.0, incoming=b""):
        """What is sent meanwhile: the time, and a heartbeat's bytes or a frame's serial number and unit."""
        until, sent = self.now + seconds, []
        self.downlinks = self.session.receive(incoming, self.now) if incoming else []
        while not self.session.failure:
            self.session.advance(self.now)
            for data in self.session.outgoing:
                sent.append((self.now, data) if len(data) == 12 else (self.now, Received(data, 0).serial, data[27:-3]))
            self.session.outgoing.clear()
            if self.session.deadline > until:
                self.now = until
                break
            self.now = self.session.deadline
        return sent


def test_three_resends_with_the_same_serial_number_then_the_link_fails():
    bench = Bench()
    bench.others.append(bench.transfer(b"a"))

    assert bench.run(19) == [(0, 0, b"a"), (5, 0, b"a"), (10, 0, b"a"), (15, 0, b"a")]
    assert not bench.session.failure
    bench.run(1)
    assert "no acknowledgement" in bench.session.failure


def test_only_the_ack_with_its_serial_number_confirms_even_with_a_data_unit():
    bench = Bench()
    bench.others += [bench.transfer(b"a"), bench.transfer(b"b")]
    bench.run()

    assert bench.run(incoming=frame(9, ACK)) == []
    assert bench.run(incoming=frame(0, ACK, b"\x01\x00")) == [(0, 1, b"b")]
    assert bench.outcomes == [(b"a", Outcome.CONFIRMED)]


def test_four_naks_refuse_a_transfer_and_keep_the_link():
    bench = Bench()
    bench.others.append(bench.transfer(b"a"))
    sent = bench.run() + [each for _ in range(4) for each in bench.run(incoming=frame(0, NAK))]

    assert (len(sent), bench.outcomes, bench.session.failure) == (4, [(b"a", Outcome.REFUSED)], "")


def test_a_fire_waits_for_the_frame_in_flight_and_not_for_its_resends():
    bench = Bench()
    bench.others.append(bench.transfer(b"a", b"b"))
    bench.run(1)
    bench.fires.append(bench.transfer(b"fire"))

    assert bench.run(4) == [(5, 1, b"fire")]
    assert bench.run(incoming=frame(1, ACK)) == [(5, 0, b"a")]


def test_an_unanswered_greeting_gives_way_to_events():
    bench = Bench()
    bench.session.greet(bench.transfer(b"hello", chore=True), 0)
    bench.others.append(bench.transfer(b"a"))
    bench.events_waiting = True

    assert bench.run(5) == [(0, 0, b"hello"), (5, 1, b"a")]


def test_the_heartbeat_timer_restarts_on_other_traffic():
    bench, beat = Bench(), bytes.fromhex("4040 0100000016ff 04 88 2323")
    assert bench.run(90) == [(60, beat)]
    bench.others.append(bench.transfer(b"a"))
    bench.run()

    assert bench.run(70, frame(0, ACK)) == [(150, beat)]


def test_the_standard_dialect_keeps_alive_with_a_frame():
    assert Bench(dialect="standard").run(60) == [(60, 0, b"\x1c")]


@pytest.mark.parametrize(("incoming", "fails_at"), [(HEARTBEAT_ANSWER, 280), (b"noise", 180)])
def test_silence_ends_the_link_and_noise_is_no_answer(incoming, fails_at):
    bench = Bench()
    bench.run(100)
    bench.run(fails_at - 101, incoming)
    assert not bench.session.failure
    bench.run(1)
    assert "silent" in bench.session.failure


def test_an_ack_of_our_answer_does_not_pass_for_the_ack_of_an_upload():
    bench = Bench()
    bench.others.append(bench.transfer(b"a"))
    bench.run()
    bench.run(incoming=frame(0, REQUEST, b"\x55\x01\x00"))
    bench.session.reply(bench.downlinks[0], Command.ANSWER, 0, b"answer")

    assert bench.run(incoming=frame(0, ACK)) == [(0, 0, b"answer"), (0, 1, b"a")]
    assert bench.outcomes == []


def test_back_off_starts_under_a_second_grows_and_stays_under_ten():
    draws = {failures: [back_off(failures) for _ in range(200)] for failures in (1, 6, 5000)}

    assert max(draws[1]) < 1 < min(draws[6])
    assert max(draws[5000]) < 10
    assert len(set(draws[5000])) > 100
