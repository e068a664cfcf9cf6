"""The Unix socket in `data_dir`: one JSON request a connection, and one JSON answer."""

import json
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

SOCKET_NAME = "control.sock"
MAX_REQUEST = 16 * 1024
PORT_LOAN = 3.0
"""The seconds for which `lend_port` holds. A borrower that dies stops asking, and the gateway listens again."""


class ControlError(Exception):
    """The gateway refused the request, or did not answer it."""


class NotRunningError(ControlError):
    pass


@contextmanager
def socket_path(data_dir: Path) -> Iterator[str]:
    """By way of a descriptor, since a socket's path may have only 107 bytes."""
    folder = os.open(data_dir, os.O_PATH)
    try:
        yield f"/proc/self/fd/{folder}/{SOCKET_NAME}"
    finally:
        os.close(folder)


def ask(data_dir: Path, operation: str, timeout: float = 10, **arguments: Any) -> Any:
    """The client's side. It blocks."""
    try:
        with socket.socket(socket.AF_UNIX) as connection, socket_path(data_dir) as path:
            connection.settimeout(timeout)
            connection.connect(path)
            connection.sendall(json.dumps({"operation": operation, "arguments": arguments}).encode() + b"\n")
            with connection.makefile("rb") as stream:
                answer = json.loads(stream.readline())
    except (FileNotFoundError, ConnectionRefusedError):
        raise NotRunningError(f"no gateway is running on {data_dir}") from None
    except (OSError, ValueError) as error:
        raise ControlError(f"the gateway on {data_dir} did not answer: {error}") from None
    if "error" in answer:
        raise ControlError(answer["error"])
    return answer["result"]
