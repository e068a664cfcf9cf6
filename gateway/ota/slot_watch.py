"""Checks the running slot against its manifest, while the gateway serves, and leaves the slot if it is damaged.

Any other module may be the damaged one, so this imports none of them and needs no event loop. A thread has `manifest`
find the damage and `retreat` find a way back, each in a process of its own. The gateway is then asked to stop in good
order, and is replaced even if it does not. Damage that keeps this module from loading makes every start fail, and the
launcher rolls back for that.
"""

import contextlib
import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

_HEAD_START = 1.0
_INTERVAL = 3600.0
_TIME_TO_STOP = 10.0
_TIMEOUT = 300.0
_HERE = Path(__file__).parent


class Finding(NamedTuple):
    damaged: tuple[str, ...] = ()
    way_back: str | None = None
    """The name of the slot to go back to. Without one, staying is better."""

    @property
    def reason(self) -> str:
        return f"the upgrade has damaged or missing files: {', '.join(self.damaged[:3])}" if self.damaged else ""


def running_slot() -> Path | None:
    root = _HERE.parents[1]
    return root if root.name == os.environ.get("FIREGATE_SLOT") else None


class SlotWatch:
    def __init__(self) -> None:
        self._slot = running_slot()
        self._on_trial = "FIREGATE_GUARD" in os.environ
        self._arguments = sys.argv[1:]
        self._finding = None if self._slot else Finding()
        self._listener: Callable[[Finding], object] | None = None
        self._inspecting = threading.Lock()

    @property
    def leaving(self) -> bool:
        return self._finding is not None and self._finding.way_back is not None

    def run(self, command: Callable[[], int]) -> int:
        """Returns the command's exit status, unless an earlier version takes over the process."""
        if not self._slot or self._arguments[:1] != ["run"]:
            return command()
        threading.Thread(target=self._watch, name="slot watch", daemon=True).start()
        status = 1
        try:
            status = command()
        finally:
            if status or not self._listener:  # it failed, or ended before it had started
                self._after_failure(self._slot)
        return status

    def listen(self, listener: Callable[[Finding], object]) -> None:
        """It is called on any thread. Given a way back, the gateway must stop, and then call `leave`."""
        self._listener = listener
        self._tell()

    def leave(self) -> NoReturn:
        assert self._finding
        if self._on_trial:
            os._exit(1)  # the guard holds the ports, and goes back by itself
        command = _script("retreat.py", "go", str(self._slot), self._finding.way_back or "", self._finding.reason)
        os.execve(sys.executable, command + self._arguments, _installation())

    def _watch(self) -> None:
        time.sleep(_HEAD_START)
        while True:
            self._inspect()
            self._tell()
            if self.leaving:
                time.sleep(_TIME_TO_STOP)
                self.leave()
            time.sleep(_INTERVAL)

    def _after_failure(self, slot: Path) -> None:
        self._inspect()
        if self.leaving:
            self.leave()
        for name in self._finding.damaged if self._finding else ():
            if name.endswith(".pyc"):  # the next start does without it
                with contextlib.suppress(OSError):
                    (slot / name).unlink()

    def _tell(self) -> None:
        if self._listener and self._finding is not None:
            with contextlib.suppress(RuntimeError):  # its loop has closed
                self._listener(self._finding)

    def _inspect(self) -> None:
        with self._inspecting, contextlib.suppress(OSError, subprocess.SubprocessError):
            if not self.leaving:
                damaged = tuple(self._ask("manifest.py", str(self._slot), otherwise=["gateway/ota/manifest.py"]))
                self._finding = Finding(damaged, self._way_back() if damaged else None)

    def _way_back(self) -> Any:
        return "" if self._on_trial else self._ask("retreat.py", "choose", str(self._slot), *self._arguments)

    def _ask(self, script: str, *arguments: str, otherwise: object = None) -> Any:
        """`otherwise` is for a script that is too damaged to answer. One that is killed says nothing either way."""
        done = subprocess.run(_script(script, *arguments), env=_installation(), capture_output=True, timeout=_TIMEOUT)
        if done.returncode < 0:
            done.check_returncode()
        return json.loads(done.stdout) if done.stdout else otherwise


def _script(name: str, *arguments: str) -> list[str]:
    return [sys.executable, "-P", str(_HERE / name), *arguments]


def _installation() -> dict[str, str]:
    return os.environ | {"PYTHONPATH": os.environ.get("FIREGATE_INSTALLED_PATH", "")}


WATCH = SlotWatch()  # last, so that this module cannot be cut short and still be imported
