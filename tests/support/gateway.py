"""The installed `firegate` command, run as a user would run it."""

import contextlib
import json
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import yaml

from gateway.runtime.control import ControlError, ask
from tests.support import wait_until

FIREGATE = Path(sys.executable).with_name("firegate")


def firegate(*arguments, stdin="", command=FIREGATE, **options):
    return subprocess.run(
        [command, *map(str, arguments)], input=stdin, capture_output=True, text=True, timeout=100, **options
    )


def json_lines(result):
    assert result.returncode == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


class Gateway:
    def __init__(self, folder, command=FIREGATE):
        self.config = folder / "gateway.yaml"
        self.data_dir = folder / "data"
        self.command = command
        self.environment = {}
        self.process = None
        self._log = folder / "gateway.log"

    def configure(self, **settings):
        settings = json.loads(json.dumps({"device": {"address": "FF1600000001"}, **settings}, default=str))
        self.config.write_text(yaml.safe_dump(settings, allow_unicode=True), encoding="utf-8")
        return self

    def start(self, wait=True, **options):
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(
                [self.command, "run", "-c", self.config], stderr=log, env=os.environ | self.environment, **options
            )
        if wait:
            self.wait_for(lambda status: all(source["state"] != "starting" for source in status["sources"]))
        return self

    def stop(self, number=signal.SIGTERM):
        """Returns the exit status."""
        self.process.send_signal(number)
        return self.process.wait(30)

    def kill(self):
        if self.process:
            self.stop(signal.SIGKILL)

    def reload(self):
        self.process.send_signal(signal.SIGHUP)

    def set_clock(self, seconds):
        self._tell_shim("clock_shim", "CLOCK_SHIFT_FILE", seconds - time.time())

    def set_dns(self, addresses, delay=0):
        """What every name under .test resolves to."""
        self._tell_shim("dns_shim", "DNS_FILE", [addresses, delay])

    def _tell_shim(self, shim, variable, value):
        """A shim's first use must come before the start."""
        file = self.config.with_name(shim)
        file.with_suffix(".new").write_text(json.dumps(value))
        file.with_suffix(".new").replace(file)
        self.environment |= {"PYTHONPATH": str(Path(__file__).with_name(shim)), variable: str(file)}

    def limit_file_size(self, size=resource.RLIM_INFINITY):
        """Writes beyond it fail as on a full disk."""
        pid = self.process.pid
        for each in (pid, *map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())):
            with contextlib.suppress(ProcessLookupError):
                resource.prlimit(each, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    def resident_kib(self):
        return int(Path(f"/proc/{self.process.pid}/status").read_text().partition("VmRSS:")[2].split()[0])

    @property
    def log(self):
        return self._log.read_text(errors="replace") if self._log.exists() else ""

    def status(self):
        """None while it is not answering."""
        try:
            return ask(self.data_dir, "status")
        except ControlError:
            return None

    def wait_for(self, condition, timeout=30):
        def check():
            assert self.process.poll() is None, self.log
            status = self.status()
            return status if status and condition(status) else None

        return wait_until(check, timeout, "the gateway's status", longest_pause=0.1)

    def wait_committed(self, last_id):
        return self.wait_for(lambda status: status["journal"]["committed_id"] >= last_id)

    def wait_drained(self, timeout=30):
        return self.wait_for(lambda status: not any(uplink["backlog"] for uplink in status["uplinks"]), timeout)

    def at(self, command):
        reply = ask(self.data_dir, "at", command=command)
        return reply["ok"], reply["text"]

    def cli(self, *arguments):
        return firegate(*arguments, "-c", self.config, command=self.command, env=os.environ | self.environment)

    def events(self, *filters):
        return json_lines(self.cli("events", "--json", *filters))

    def descriptors(self):
        return len(os.listdir(f"/proc/{self.process.pid}/fd"))

    def cpu_seconds(self):
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
