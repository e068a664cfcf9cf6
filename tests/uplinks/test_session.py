"""One connection's send and confirm, with a clock that the test advances."""

import pytest

from gateway.uplinks.uplink import back_off
from gateway.wire.codes import Command
from gateway.wire.frame import Frame
from tests.support.center import ACK, HEARTBEAT_ANSWER, NAK, SEND, frame
from tests.support.real_centers import Reaction, Standard
from tests.support.virtual import alarm


class Scripted(Standard):
    """It confirms the greeting and summaries. The test answers the events."""

    def __init__(self, world):
        super().__init__()
        self.world, self.events, self.heartbeats, self.heartbeat_answer = world, [], [], HEARTBEAT_ANSWER

    def heartbeat(self):
        self.heartbeats.append(self.world.now)
        return self.heartbeat_answer

    def react(self, received):
        if received.command != SEND or received.type not in (2, 10):
            return super().react(received)
        self.events.append((self.world.now, received.serial, [it.location[:1] for it in received.objects]))
        return Reaction()


class Bench:
    def __init__(self, world, **center):
        self.world, self.server = world, world.server(lambda: Scripted(world))
        self.model = self.server.model
        world.start({"url": self.server.url, **center}).wait(1)
        self.began = world.now

    def run(self, seconds=0.2, incoming=b""):
        """The frames of events that arrive meanwhile: the second, the serial number and the places."""
        seen = len(self.model.events)
        if incoming:
            self.world.call(self.server.links[-1].send, incoming)
        self.world.wait(seconds)
        return [(round(at - self.began), serial, "".join(places)) for at, serial, places in self.model.events[seen:]]


def fault(place):
    return alarm("fault", ord(place), place=place)


def test_three_resends_with_the_same_serial_number_then_the_link_is_given_up(world):
    bench = Bench(world)
    world.record(fault("a"))

    assert bench.run(24) == [(0, 1, "a"), (5, 1, "a"), (10, 1, "a"), (15, 1, "a")]
    assert bench.server.connections == 1
    assert bench.run(2) == [(25, 1, "a")]
    assert (bench.server.connections, world.status()["backlog"]) == (2, 1)


def test_a_batch_is_resent_once_as_it_is_and_then_singly(world):
    bench = Bench(world)
    world.record(fault("a"), fault("b"))

    assert bench.run(11) == [(0, 1, "ab"), (5, 1, "ab"), (10, 2, "a")]


def test_only_the_ack_with_its_serial_number_confirms_even_with_a_data_unit(world):
    bench = Bench(world, max_objects=1)
    world.record(fault("a"), fault("b"))
    bench.run()

    assert bench.run(incoming=frame(9, ACK) + frame(0, ACK)) == []
    assert bench.run(0.1, frame(1, ACK, b"\x01\x00")) == [(0, 2, "b")]
    assert world.status()["delivered"] == 1


def test_four_naks_set_an_event_aside_and_keep_the_link(world):
    bench = Bench(world)
    world.record(fault("a"))
    sent = bench.run() + [each for _ in range(4) for each in bench.run(incoming=frame(1, NAK))]

    assert (len(sent), world.status()["set_aside"], bench.server.connections) == (4, 1, 1)


def test_a_fire_overtakes_the_frame_in_flight_whose_ack_still_counts(world):
    bench = Bench(world)
    world.record(fault("a"))
    bench.run(1)
    world.record(alarm("fire", 1, place="火"))

    assert bench.run() == [(1, 2, "火")]
    assert bench.run(9, frame(1, ACK) + frame(2, ACK)) == []
    assert world.status()["delivered"] == 2


def test_with_any_serial_number_an_ack_that_could_be_another_frames_confirms_nothing(world):
    bench = Bench(world, ack="any")
    world.record(fault("a"))
    bench.run(1)
    world.record(alarm("fire", 1, place="火"))
    bench.run()
    bench.run(incoming=frame(0, ACK))
    assert world.status()["delivered"] == 0
    bench.run(incoming=frame(0, ACK))

    assert world.status()["delivered"] == 2


def test_the_heartbeat_timer_restarts_on_other_traffic(world):
    bench = Bench(world)
    bench.run(89)
    world.record(fault("a"))
    bench.run()
    bench.run(70, frame(1, ACK))

    assert [round(at - bench.began) for at in bench.model.heartbeats] == [59, 149]


def test_the_standard_dialect_keeps_alive_with_a_frame(world):
    bench = Bench(world, dialect="standard")
    bench.run(130)

    assert ([received.type for received in bench.model.frames], bench.model.heartbeats) == ([21, 28, 28], [])


@pytest.mark.parametrize(("incoming", "fails_at"), [(HEARTBEAT_ANSWER, 280), (b"noise", 179)])
def test_silence_ends_the_link_and_noise_is_no_answer(world, incoming, fails_at):
    bench = Bench(world)
    bench.model.heartbeat_answer = b""
    bench.run(100)
    bench.run(fails_at - 101, incoming)
    assert bench.server.connections == 1
    bench.run(3)

    assert bench.server.connections == 2


def test_an_ack_of_our_answer_does_not_pass_for_the_ack_of_an_upload(world):
    bench = Bench(world)
    world.record(fault("a"))
    bench.run(0.1)
    world.call(world.links.centers["city"].reply, Frame(1, Command.REQUEST), Command.ANSWER, b"answer")

    assert bench.run(incoming=frame(1, ACK)) == [(0, 2, "a")]
    assert world.status()["delivered"] == 0


def test_back_off_starts_under_a_second_grows_and_stays_under_ten():
    draws = {failures: [back_off(failures) for _ in range(200)] for failures in (1, 6, 5000)}

    assert max(draws[1]) < 1 < min(draws[6])
    assert max(draws[5000]) < 10
    assert len(set(draws[5000])) > 100
