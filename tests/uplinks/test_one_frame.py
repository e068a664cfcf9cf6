"""With `ack: none`, a close confirms only a frame that was sent before it."""

import asyncio
import socket
from types import SimpleNamespace

import pytest

from gateway.config.values import Endpoint
from gateway.net.names import AddressBook
from gateway.uplinks.center.one_frame import OneFrameConnections
from gateway.wire.frame import Heartbeat


@pytest.mark.parametrize("turns_of_the_loop", range(5))
def test_a_close_that_came_first_confirms_nothing_whenever_it_is_noticed(turns_of_the_loop):
    async def answers_after_a_hang_up():
        with socket.create_server(("127.0.0.1", 0)) as server:
            connection, answers = OneFrameConnections(), []
            endpoint = Endpoint("tcp", *server.getsockname())
            await connection.open(endpoint, SimpleNamespace(ack_timeout=5), AddressBook(lambda *note: None))
            connection.listen(lambda data, whole: answers.append(data) or connection.fail("confirmed"))
            server.accept()[0].close()
            for _ in range(turns_of_the_loop):
                await asyncio.sleep(0)
            connection.send(Heartbeat().encode())
            await connection.lost
            connection.close()
            return answers

    assert asyncio.run(answers_after_a_hang_up()) == []
