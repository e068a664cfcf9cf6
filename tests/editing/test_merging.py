"""A past change, made or taken back on a site that has moved on."""

import pytest

from gateway.config.yaml_text import tree_of
from gateway.editing.merging import merged
from gateway.editing.snapshot import Snapshot
from gateway.editing.transfer import with_stored_files
from gateway.schema.document import ConfigError


def undone(before, after, present, insist=True):
    return merged(Snapshot(present), Snapshot(after), Snapshot(before), insist).text


def test_with_nothing_since_the_old_text_returns_as_it_was():
    assert undone("a: 1 # old\n", "a: 2\n", "a: 2\n") == "a: 1 # old\n"


@pytest.mark.parametrize(("insist", "value"), [(True, 1), (False, 3)])
def test_a_value_that_has_changed_again_goes_back_only_if_we_insist(insist, value):
    assert undone("a: 1\nb: 1\n", "a: 2\nb: 2\n", "a: 3\nb: 2 # mine\n", insist) == f"a: {value}\nb: 1 # mine\n"


@pytest.mark.parametrize(
    ("before", "after", "present", "wanted"),
    [
        ("a: 1", "{a: 1, journal: {b: 1}}", "{a: 1, journal: {b: 1, c: 1}}", "{a: 1, journal: {c: 1}}"),
        ("centers: [{a: 1}]", "centers: [{a: 1}, {a: 2}]", "centers: [{a: 3}, {a: 2, b: 2}]", "centers: [{a: 3}]"),
        (
            "centers: [{a: 1}, {a: 2}]",
            "centers: [{a: 2, name: city2}]",
            "centers: [{a: 3, name: city2}]",
            "centers: [{a: 1}, {a: 3}]",
        ),
    ],
    ids=["a section keeps later keys", "an entry goes whole", "a removed entry returns to its place"],
)
def test_parts_that_came_or_went(before, after, present, wanted):
    assert tree_of(undone(before, after, present)) == tree_of(wanted)


@pytest.mark.parametrize("sources", ["tcp", ["fuan"], {"driver": "fuan"}, [{"name": ["a"]}]])
def test_sources_that_are_no_list_of_entries_are_refused_by_name(sources):
    with pytest.raises(ConfigError, match="sources: expected a list"):
        with_stored_files({"sources": sources}, {}, ())


def test_a_broken_file_gives_way():
    assert undone("a: 1\n", "a: 2\n", "a: [", insist=False) == "a: 1\n"
