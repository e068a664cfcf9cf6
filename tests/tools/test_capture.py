"""`capture` and `detect` as an installer types them, with no settings named."""

import os
import subprocess

from tests.support import wait_until
from tests.support.gateway import FIREGATE


def start(folder, config, *arguments, language="en"):
    environment = os.environ | {"FIREGATE_CONFIG": str(config), "LANGUAGE": language}
    command = [FIREGATE, *map(str, arguments)]
    return subprocess.Popen(command, cwd=folder, env=environment, text=True, stdout=-1, stderr=subprocess.PIPE)


def record(folder, config, line, *arguments):
    """Returns what it said at the start. The file that it named must have got the line's bytes."""
    with start(folder, config, "capture", *arguments) as recorder:
        try:
            said = recorder.stderr.readline()
            line.write(b"\x12\x34")
            (path,) = folder.glob("*.capture")
            wait_until(lambda: '"1234"' in path.read_text())
        finally:
            recorder.terminate()
    assert (recorder.returncode, path.name in said) == (0, True)
    path.unlink()
    return said


def test_a_port_alone_is_enough_and_a_failure_leaves_no_file(line, tmp_path):
    assert str(line.path) in record(tmp_path, "absent", line, line.path)

    with start(tmp_path, "absent", "capture", "no-such-port") as failed:
        assert (failed.wait(), list(tmp_path.glob("*.capture"))) == (1, [])


def test_the_installed_gateway_records_its_own_port_and_detect_says_that_it_holds_it(site, line, tmp_path):
    config, elsewhere = site().config, tmp_path / "home"
    elsewhere.mkdir()

    assert "source main" in record(elsewhere, config, line)
    assert "source main" in record(elsewhere, config, line, line.path.resolve())
    with start(elsewhere, config, "detect", line.path.resolve(), language="zh_CN") as detect:
        assert (detect.wait(), "正在运行的网关" in detect.stderr.read()) == (1, True)
