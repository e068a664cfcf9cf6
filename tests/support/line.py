"""A serial line: a pty behind a symlink, which can be unplugged and come back under another name."""

import os
import select
import termios
import time
import tty


class Line:
    def __init__(self, path):
        self.path = path
        self.master = self._slave = None

    def plug(self):
        self.master, self._slave = os.openpty()
        tty.setraw(self._slave)
        fresh = self.path.with_suffix(".new")
        fresh.symlink_to(os.ttyname(self._slave))
        fresh.replace(self.path)
        return self

    def unplug(self):
        if self.master is not None:
            self.path.unlink()
            os.close(self.master)
            os.close(self._slave)
            self.master = None

    def block(self, blocked=True):
        """As with a wedged adapter, the gateway's transmit buffer takes nothing."""
        if self.master is not None:
            termios.tcflow(self._slave, termios.TCOOFF if blocked else termios.TCOON)

    def write(self, data):
        data = bytes.fromhex(data) if isinstance(data, str) else data
        while data:
            data = data[os.write(self.master, data) :]

    def read(self, size=4096, timeout=5):
        """That many bytes, or as many as came in time."""
        data, deadline = b"", time.monotonic() + timeout
        while len(data) < size and select.select([self.master], [], [], max(deadline - time.monotonic(), 0))[0]:
            data += os.read(self.master, size - len(data))
        return data
