"""The installed command under a Chinese locale, which need not exist on this system."""

import argparse
import os
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from gateway.cli.main import COMMANDS, main, make_parser
from gateway.driver.registry import driver_names, load_driver
from tests.support.frames import tanda
from tests.support.gateway import firegate

ENGLISH_WORDS = re.compile(r"\b[A-Za-z][a-z]+ [a-z]{2,}\b(?![:=])|\b(usage|options|error|warning|default|down|ok)\b")
GOOD = (
    "device: {address: FF1600000001}\nsources: [{driver: fuan, port: /dev/x}]\ncenters: [{url: 'tcp://127.0.0.1:1'}]\n"
)
NOTE_CATALOGUES = """import sys
sys.addaudithook(lambda event, args: event == "open" and str(args[0]).endswith(".po") and print("PO", file=sys.stderr))
"""


def under(**variables):
    rest = {name: value for name, value in os.environ.items() if not name.startswith(("LANG", "LC_"))}
    return rest | variables


def in_chinese(*arguments, **options):
    return firegate(*arguments, env=under(LANG="zh_CN.UTF-8"), **options)


def english_in(text):
    """Commands to be typed are not English."""
    return [found[0] for found in ENGLISH_WORDS.finditer(re.sub(r"'[^'\n]*'|firegate( [a-z]+){1,2}", "", text))]


def parsers_under(parser):
    yield parser
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from parsers_under(command)


def test_every_command_and_argument_has_help():
    parsers = list(parsers_under(make_parser(COMMANDS)))

    assert "firegate fleet upgrade" in [parser.prog for parser in parsers]
    assert [parser.prog for parser in parsers if not parser.description] == []
    assert [(parser.prog, action.dest) for parser in parsers for action in parser._actions if not action.help] == []


def test_all_help_is_translated(monkeypatch):
    monkeypatch.setenv("LANGUAGE", "zh_CN")
    for parser in parsers_under(make_parser(COMMANDS)):
        usage, _, rest = parser.format_help().partition("\n\n")
        assert usage.startswith("用法： firegate")
        assert english_in(rest) == [], rest


def test_help_follows_the_locale():
    assert in_chinese("ota", "build", "--help").stdout.startswith("用法： firegate ota build")


@pytest.mark.parametrize("driver", [name for name in driver_names() if "tool" in vars(load_driver(name))])
def test_a_drivers_tool_explains_each_command(driver, monkeypatch, capsys):
    monkeypatch.setenv("LANGUAGE", "zh_CN")
    assert main(["device", driver, "/dev/null"]) == 2

    heading, *listing = capsys.readouterr().err.splitlines()
    assert heading == "firegate: 可用的命令："
    assert "  read DEVICE" in listing[::2]
    assert [summary for summary in listing[1::2] if not re.match(" {6}[一-鿿]", summary)] == []


@pytest.mark.parametrize("variables", [{"LC_ALL": "zh_CN.GB18030"}, {"LANGUAGE": "zh_CN:en", "LANG": "C"}])
def test_a_mistake_in_the_settings(variables, tmp_path):
    (tmp_path / "gateway.yaml").write_text(GOOD.replace("driver: fuan", "driver: fuan, fire: down"))
    result = firegate("check", cwd=tmp_path, env=under(**variables), encoding="utf-8", errors="replace")

    assert result.returncode == 2
    assert result.stderr.startswith("firegate: gateway.yaml:2: sources[0].fire: 未知的配置项；")


@pytest.fixture
def complaint(monkeypatch, capsys, tmp_path):
    """What the command says last on stderr. In this process, which is quick enough for many cases."""
    monkeypatch.setenv("LANGUAGE", "zh_CN")
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit):
            raise SystemExit(main(list(arguments)))
        return capsys.readouterr().err.splitlines()[-1]

    return run


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (GOOD, "", "文件是空的"),
        ("device: ", "device：", "全角冒号"),
        ("sources", "\tsources", "制表符"),
        ("}]\ncenters", "\ncenters", "YAML 格式有误"),
        ("FF1600000001", "FF16", "'FF16' 不是 12 位十六进制数"),
        ("address: FF1600000001", "timezone: UTC", "device.address: 此项必填"),
        ("fuan", "fuam", "未知的驱动 'fuam'；是不是想写 'fuan'？"),
        ("fuan", "fuan, baud: 9600bps", "'9600bps' 不是整数"),
        ("fuan", "fuan, baud: 1", "1 超出范围"),
        ("fuan", "fuan, rs485: fire", "不能填 'fire'；请写 true 或 false"),
        ("fuan", "printer, profile: nothing", "找不到文件"),
        ("fuan", "lorawan", "驱动 lorawan 的端口必须是：mqtt:// 或 mqtts://"),
        ("fuan", "gbt30269-sensor, sensors: {1: {channels: {2: {kind: fire}}}}", "传感器 1，通道 2：传感器自己不会"),
        ("tcp://", "http://", "必须以 tcp:// 或"),
        (":1'", ":99999'", "端口应为 1 至 65535"),
        ("/dev/x", "/dev/absent", "警告：sources.main.port: /dev/absent 不存在"),
    ],
)
def test_the_usual_mistakes(old, new, expected, complaint, tmp_path):
    (tmp_path / "gateway.yaml").write_text(GOOD.replace(old, new))
    said = complaint("check")

    assert expected in said
    assert english_in(said) == []


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("", "缺少必需的参数：COMMAND"),
        ("fire", "不能填 'fire'"),
        ("status --fire", "无法识别的参数：--fire"),
        ("events --last 0", "参数 --last：必须大于 0"),
        ("events --after x", "'x' 不是有效的整数"),
        ("events --json --csv", "不能与 --json 同时使用"),
        ("events --point", "后面需要一个值"),
        ("events --s x", "有歧义"),
        ("check", "gateway.yaml: 文件无法读取：文件或目录不存在"),
        ("decode --as fuan nothing", "nothing: 文件或目录不存在"),
    ],
)
def test_mistakes_on_the_command_line(arguments, expected, complaint):
    said = complaint(*arguments.split())

    assert expected in said
    assert english_in(said) == []


def test_a_site_in_trouble(gateway, make_center, tmp_path):
    center = make_center().start()
    center.stop()
    (tmp_path / "sitecustomize.py").write_text(NOTE_CATALOGUES)
    gateway.environment = {"LANGUAGE": "zh_CN", "PYTHONPATH": str(tmp_path)}
    gateway.configure(
        sources=[{"name": "fire", "driver": "fuan", "port": "/dev/absent"}], centers=[{"name": "c", "url": center.url}]
    )
    gateway.start().wait_for(lambda status: status["uplinks"][0]["detail"] and status["alarms"])
    gateway.wait_committed(1)

    status = gateway.cli("status")
    assert "线路 fire（fuan）：故障（/dev/absent: 文件或目录不存在）" in status.stdout
    assert f"上传 c（{center.url}）：未连接（无法连接到 127.0.0.1" in status.stdout
    assert "fire  故障  link  通信线路  通信故障: /dev/absent: 文件或目录不存在" in status.stdout
    assert english_in(status.stdout) == []
    assert "PO" in status.stderr
    assert "PO\n" not in gateway.log
    assert "Connect call failed" in gateway.log

    for arguments in (["events", "--json"], ["events", "--csv"], ["at", "AT+LOG"]):
        with ThreadPoolExecutor(1) as pool:
            pending = pool.submit(firegate, *arguments, cwd=tmp_path, env=under(LANG="C"))
            chinese, english = in_chinese(*arguments, cwd=tmp_path), pending.result()
        assert "No such file" in english.stdout
        assert (chinese.stdout, chinese.stderr) == (english.stdout, english.stderr)
    assert '"detail": "/dev/absent: No such file or directory"' in gateway.cli("status", "--json").stdout


def test_ending_maintenance_over_a_fire_warns(site, gateway, line):
    site()
    gateway.at("AT+MAINT=5")
    assert gateway.cli("maintenance", "off").stderr == ""

    gateway.at("AT+MAINT=5")
    line.write(tanda(1, 1001))
    gateway.wait_for(lambda status: status["alarm_counts"]["fire"])
    ended = in_chinese("maintenance", "off", "-c", gateway.config)
    assert (ended.returncode, ended.stdout) == (0, "+MAINT:off\nOK\n")
    assert re.fullmatch("警告：仍有 1 个火警未复位，现在将按真实火警上传.*\n维保模式已关闭\n", ended.stderr)
    assert gateway.cli("maintenance", "off").stderr == ""  # by now it has gone up
