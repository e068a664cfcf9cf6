"""Watches a new version on trial from the parent process, holding its ports in case it dies."""

import json
import os
import signal
import socket
import subprocess
import time
from pathlib import Path

from gateway.boot import handover, systemd
from gateway.boot.handover import Handed
from gateway.boot.slots import Slots, slot_dir, try_to_write_slots

MAX_ATTEMPTS = 2
"""A power cut during the trial earns one more."""
HANG_LIMIT = 20.0
_GRACE = 3.0


def run_trial(data_dir: Path, slots: Slots, arguments: list[str]) -> Slots:
    """Returns what to run from now on, with the ports left in the environment for it."""
    assert slots.trial
    trial = slots.trial | {"attempts": slots.trial["attempts"] + 1}
    ports = handover.collect()
    if trial["attempts"] > MAX_ATTEMPTS:
        verdict = "its trial was interrupted twice"
    elif not try_to_write_slots(data_dir, slots._replace(trial=trial)):
        verdict = "the disk cannot be written"
    else:
        verdict, ports = _watch(slot_dir(data_dir, trial["slot"]), arguments, ports, trial["timeout"])
    if verdict == handover.CONFIRMED:
        slots = slots.ended(f"upgraded to {trial['version']}")._replace(active=trial["slot"], previous=slots.active)
    else:
        slots = slots.ended(f"rolled back from {trial['version']}: {verdict}")
    try_to_write_slots(data_dir, slots)
    handover.leave(ports)
    return slots


def _watch(slot: Path, arguments: list[str], ports: dict[str, Handed], timeout: float) -> tuple[str, dict[str, Handed]]:
    ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    with ours:
        with theirs:
            child = subprocess.Popen(
                handover.python_module("gateway.cli", *arguments),
                env=handover.environment_for(slot)
                | {handover.GUARD: str(theirs.fileno()), handover.PORTS: handover.encode(ports)},
                pass_fds=[theirs.fileno(), *(handed.descriptor for handed in ports.values())],
                preexec_fn=handover.parent_death_hook(),
            )
        stopping = []

        def forward(number: int, _: object) -> None:
            stopping.append(number != signal.SIGHUP)
            child.send_signal(number)

        handlers = {number: signal.signal(number, forward) for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)}
        verdict, returned = _listen(ours, timeout)
        child.kill()
        status = child.wait()
    for number, handler in handlers.items():
        signal.signal(number, handler)
    if any(stopping):
        raise SystemExit(0)
    if returned is None:
        return verdict or f"it crashed (status {status})", ports
    for handed in ports.values():
        os.close(handed.descriptor)
    return verdict, returned


def _listen(child: socket.socket, timeout: float) -> tuple[str, dict[str, Handed] | None]:
    patience = min(HANG_LIMIT, timeout + _GRACE)
    deadline = time.monotonic() + timeout + 2 * _GRACE
    child.settimeout(patience)
    while time.monotonic() < deadline:
        systemd.notify("READY=1\nWATCHDOG=1")
        try:
            message, descriptors, _, _ = socket.recv_fds(child, 1 << 20, 128)
        except TimeoutError:
            return "it hung", None
        except OSError:
            message = b""
        if not message:
            time.sleep(0.2)  # let it finish dying, so that its own exit status is the one reported
            return "", None
        if message != handover.PING:
            verdict, encoded = json.loads(message)
            named = zip(handover.decode(encoded).items(), descriptors, strict=True)
            return verdict, {name: handed._replace(descriptor=descriptor) for (name, handed), descriptor in named}
    return "it was not confirmed in time", None
