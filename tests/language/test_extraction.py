"""The search for messages, on which the catalogues' completeness rests."""

from tests.language.catalogues import to_paste
from tests.language.extraction import reads_as_a_message, strings_in

SOURCE = '''
"""A docstring is for programmers."""

def act(port: "Port | None") -> None:
    log.warning("only for the log")
    re.compile("a pattern to match")
    query = "SELECT id FROM events"
    if port.state == "only compared with":
        note(f"重启 ({origin})", "key")
    raise PortError(f"{port!r} took {seconds:g} s; {advice or 'try again'}")
'''


def test_it_finds_the_messages_and_nothing_else():
    messages = [string for string in strings_in(SOURCE, "a.py") if reads_as_a_message(string.text)]

    assert [message.text for message in messages] == ["重启 ({0})", "{0} took {1} s; {2}", "try again"]
    assert to_paste(messages[:1]) == '# a.py, {0} = origin\nmsgid "重启 ({0})"\nmsgstr ""\n'
