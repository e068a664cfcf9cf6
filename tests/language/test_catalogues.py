"""No message lacks its translation. `gateway/language/templates.py` says how to write one."""

import re
import shutil
import subprocess
from collections import defaultdict

import pytest

from gateway.language import CHINESE, translate
from gateway.language.contexts import COPIED, MESSAGE, NUMBER
from gateway.language.templates import ENGLISH_FIELD, TRANSLATED_FIELD, Template
from tests.language import catalogues
from tests.language.catalogues import AREAS, CATALOGUES, FOREIGN, entries, origins, source_strings
from tests.language.extraction import words_of_constants

each_catalogue = pytest.mark.parametrize("name", CATALOGUES)


@pytest.mark.parametrize("name", AREAS)
def test_every_message_has_its_translation(name):
    if missing := [message for message in catalogues.untranslated() if catalogues.area_of(message) == name]:
        advice = f"Add these to gateway/language/zh_CN/{name}, or to tests/language/not_messages.txt:"
        pytest.fail(f"{advice}\n\n{catalogues.to_paste(missing)}", pytrace=False)


@pytest.mark.parametrize("name", [name for name in CATALOGUES if name not in FOREIGN])
def test_no_entry_is_stale(name):
    present = {string.text.strip() for string in source_strings()} | words_of_constants()
    assert [text for entry in entries(name) for text in origins(entry) if text not in present] == []


def test_no_exemption_is_stale():
    strings = source_strings()
    assert [each for each in catalogues.exemptions() if not any(catalogues.is_exempt(s, each) for s in strings)] == []


@each_catalogue
def test_a_translation_has_the_fields_of_its_english(name):
    contexts = {entry.context for other in CATALOGUES for entry in entries(other)} | {COPIED, NUMBER, MESSAGE}
    for entry in entries(name):
        fields = TRANSLATED_FIELD.findall(entry.translation)
        assert {number for number, _ in fields} == set(ENGLISH_FIELD.findall(entry.english)), entry
        assert {holds for _, holds in fields} <= contexts, entry


@each_catalogue
def test_a_bare_word_has_a_context(name):
    """Or else a source, a key or a place of that name would be translated."""
    words = [entry.english for entry in entries(name) if not entry.context and re.fullmatch(r"\w+", entry.english)]
    assert [word for word in words if not word.endswith("Error")] == []


def test_no_message_is_translated_in_two_ways():
    ways = defaultdict(set)
    for name in CATALOGUES:
        for entry in entries(name):
            ways[entry.context, entry.english].add((entry.translation, name))
    assert [found for found in ways.values() if len({translation for translation, _ in found}) > 1] == []


@each_catalogue
def test_each_message_finds_its_own_entry(name):
    for entry in (entry for entry in entries(name) if not entry.context):
        template = Template.of(entry)
        values = {field: f"7{field}" for field in template.fields}
        english = ENGLISH_FIELD.sub(r"7\1", entry.english)
        assert translate(english, CHINESE) == template.fill([values[field] for field in template.fields])


@pytest.mark.skipif(not shutil.which("msgfmt"), reason="gettext is not installed")
@each_catalogue
def test_gettext_accepts_it(name, tmp_path):
    result = subprocess.run(["msgfmt", "--check", "-o", tmp_path / "mo", CATALOGUES[name]], capture_output=True)
    assert result.returncode == 0, result.stderr.decode()
