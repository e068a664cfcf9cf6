"""Finished messages into Chinese: what is translated, what is left alone, and how long it may take."""

import errno
import os
import socket
import ssl
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from gateway.console.wording import worded_event
from gateway.events import Kind
from gateway.language import CHINESE, ENGLISH, language_of_environment, translate, translation
from gateway.language.po import Entry, read_entries
from gateway.remote.summary import event_line
from gateway.util.text import describe_error
from gateway.wire.codes import Command, Type


def chinese(text, context="message"):
    return translate(text, CHINESE, context)


@pytest.mark.parametrize(
    ("variables", "language"),
    [
        ({}, ENGLISH),
        ({"LANG": "zh_CN.UTF-8"}, CHINESE),
        ({"LANG": "zh_TW.Big5", "LC_ALL": ""}, CHINESE),
        ({"LANG": "zh_CN.UTF-8", "LC_MESSAGES": "de_DE"}, ENGLISH),
        ({"LC_MESSAGES": "zh_CN", "LC_ALL": "C"}, ENGLISH),
        ({"LC_ALL": "en_GB", "LANGUAGE": "zh"}, CHINESE),
        ({"LANGUAGE": "fr:zh_CN:en"}, CHINESE),
        ({"LANGUAGE": "en_US:zh_CN", "LANG": "zh_CN"}, ENGLISH),
    ],
)
def test_the_language_follows_gettexts_order(variables, language, monkeypatch):
    for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        monkeypatch.delenv(name, raising=False)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert language_of_environment() == language


@pytest.mark.parametrize(
    ("english", "expected"),
    [
        (
            "gateway.yaml:7: centers[0].url: must start with tcp:// or udp://; write it like tcp://127.0.0.1:7000",
            "gateway.yaml:7: centers[0].url: 必须以 tcp:// 或 udp:// 开头；请写成 tcp://127.0.0.1:7000 这样",
        ),
        ("通信故障: /dev/ttyUSB0: the adapter was unplugged", "通信故障: /dev/ttyUSB0: 转换器被拔出"),
        ("a.yaml: b: ca.pem is missing; put it beside this file", "a.yaml: b: 缺少 ca.pem；请把它放在本文件旁边"),
        ("warning: a.yaml:3: warning: is required; add it", "警告：a.yaml:3: warning: 此项必填，请补上"),
        ("维保模式结束 (timeout)", "维保模式结束（到时自动）"),
        ("设置变更 mqtt.topic=a (b) (center console)", "设置变更 mqtt.topic=a (b)（中心 console）"),
        (
            "升级: rolled back from 2.0.0: within 60 s it did not hear main and did not reach city; running 1.0.0",
            "升级：已从 2.0.0 回退：60 秒内没有收到线路 main 的数据，且没有连上 city；当前版本 1.0.0",
        ),
        (
            "the centre confirms type 1, 2; does not answer type 4; try 'profile: card' or 'dialect: standard'",
            "中心确认了类型 1, 2；不应答类型 4；请试试 'profile: card' 或 'dialect: standard'",
        ),
        ("alarms: 3 fire, 12 fault", "当前报警：火警 3，故障 12"),
        ("[Errno 13] Permission denied: '/a: b'", "'/a: b': 没有权限（错误码 13）"),
        ("something new: no valid frame", "something new: 没有收到有效帧"),
    ],
)
def test_messages_within_messages(english, expected):
    assert chinese(english) == expected
    assert translate(english, ENGLISH) == english


def test_a_long_real_status_is_within_the_bounds():
    doubt = "slave 1, register 4000{0}: registers count from 0 here; if this is a manual's number, write {0}"
    refusal = "10.0.0.{0}: Connect call failed ('10.0.0.{0}', 7000)"

    assert chinese(f"source a (modbus): ok ({'; '.join(map(doubt.format, range(20)))}), b").count("从站 1") == 20
    assert chinese("; ".join(map(refusal.format, range(16)))).count("无法连接") == 16


@pytest.mark.parametrize("own", ["down", "fire", "console", "no valid frame", "a, b", "a: b; c", "{0}", "50% \\1"])
@pytest.mark.parametrize(
    ("english", "expected"),
    [
        ("no gateway is running on /srv/<>", "网关没有运行（数据目录 /srv/<>）"),
        ("unknown time zone '<>'; write it like Asia/Shanghai", "未知的时区 '<>'；请写成 Asia/Shanghai 这样"),
        ("source <> (fuan): ok", "线路 <>（fuan）：正常"),
        ("人工清除 main <> (local)", "人工清除 main <>（本机命令）"),
    ],
)
def test_a_users_own_text_is_copied(english, expected, own):
    assert chinese(english.replace("<>", own)) == expected.replace("<>", own)


@pytest.mark.parametrize("text", ["", "down", "fire", "a.yaml:3: fire: ok", "driver: fuan", "'a; no valid frame; b'"])
def test_what_is_no_message_passes_unchanged(text):
    assert chinese(text) == text


def test_of_an_event_only_our_own_words_are_translated():
    event = {"time": "", "source": "down", "kind": "fault", "active": False, "test": True, "point": "fire"}
    event |= {"device": "no valid frame", "location": "ok", "text": "Permission denied"}

    assert event_line(event, chinese) == "down  故障恢复（测试）  fire  no valid frame  ok  Permission denied"
    assert event_line(event | {"text": "通信故障: Permission denied"}, chinese).endswith("通信故障: 没有权限")
    assert event_line(event | {"source": "gateway"}, chinese).endswith("  没有权限")
    assert event_line(event | {"point": "link"}, chinese).endswith("  没有权限")


def test_the_console_translates_the_same_texts_as_the_command_line():
    event = {"source": "main", "kind": "fault", "point": "1/slave", "text": "Permission denied"}

    assert worded_event(event, CHINESE)["text"] == "Permission denied"
    assert worded_event(event | {"text": "通信故障: Permission denied"}, CHINESE)["text"] == "通信故障: 没有权限"


@pytest.mark.parametrize(("context", "members"), [("kind", Kind), ("command", Command), ("type", Type)])
def test_every_member_that_is_shown_by_name_has_its_word(context, members):
    words = [member.name.lower().replace("_", " ") for member in members]
    assert [word for word in words if chinese(word, context) == word] == []


def test_the_systems_own_errors():
    names = "ENOENT EACCES EIO ENOSPC EROFS EBUSY ENOTTY ECONNREFUSED ECONNRESET ETIMEDOUT EHOSTUNREACH ENETUNREACH"
    errors = [OSError(number, os.strerror(number)) for number in (getattr(errno, name) for name in names.split())]
    with pytest.raises(socket.gaierror) as not_a_number:
        socket.getaddrinfo("no.test", 1, flags=socket.AI_NUMERICHOST)
    handshake = ssl.create_default_context().wrap_bio(answer := ssl.MemoryBIO(), ssl.MemoryBIO(), server_hostname="a")
    answer.write(b"HTTP/1.1 400 Bad Request\r\n\r\n")
    with pytest.raises(ssl.SSLError) as not_tls:
        handshake.do_handshake()

    for error in (*errors, not_a_number.value, not_tls.value):
        for text in (str(error), describe_error(error)):
            assert not any(map(str.islower, chinese(text))), text


@pytest.mark.parametrize(
    "piece",
    [": ", ", ", "'", "warning: ", "the file ", " is absent", "a (b), ", " or ", "source a (b): ", "1 frames, "],
)
def test_hostile_text_takes_a_bounded_time(piece):
    chinese("warm up")
    started = time.process_time()
    for length in (200, 3900, 1_000_000):
        chinese("source a (b): must start with " + piece * (length // len(piece)) + "; no valid frame")
    assert time.process_time() - started < 0.5


def test_threads_agree_and_the_cache_is_bounded():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(chinese, (f"no answer in {seconds} s" for seconds in range(1200))))

    assert results == [f"{seconds} 秒内没有应答" for seconds in range(1200)]
    assert translation._translate.cache_info().currsize < 1200


def test_a_damaged_catalogue_costs_only_its_own_entries(tmp_path, monkeypatch):
    (tmp_path / "bad.po").write_bytes(b"\xff\0")
    (tmp_path / "good.po").write_text('#. why\nmsgctxt "c"\nmsgid ""\n"a \\"b\\"\\n"\n"c"\nmsgstr "甲"\n')
    monkeypatch.setattr(translation, "catalogues", lambda language: sorted(tmp_path.iterdir()))

    assert list(read_entries(tmp_path / "good.po")) == [Entry("c", 'a "b"\nc', "甲", ("why",))]
    assert [template.translation for template in translation._templates.__wrapped__(CHINESE)] == ["甲"]
