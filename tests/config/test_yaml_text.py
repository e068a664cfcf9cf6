"""An edit changes what it names, and leaves the rest of a person's file alone."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gateway.config.yaml_text import rewrite, tree_of
from tests.support import ROOT

FILE = """# 一号楼
device:
  address: 000000000001  # 见标签

sources:
  - driver: fuan  # 东侧
    port: /dev/a
    # baud: 9600
  # 西侧的那台
  - {driver: tanda, port: /dev/b}
centers:
- url: tcp://127.0.0.1:1
  omit_types:
  retries: 3  # 中心要求
"""


@pytest.mark.parametrize(
    ("change", "old", "new"),
    [
        (lambda tree: None, "", ""),
        (lambda tree: tree["device"].update(address="000000000002"), "0001  #", "0002  #"),
        (lambda tree: tree["device"].update(name="#3: 楼"), "见标签\n", "见标签\n  name: '#3: 楼'\n"),
        (lambda tree: tree["device"].update(name="null"), "见标签\n", "见标签\n  name: 'null'\n"),
        (lambda tree: tree["sources"][0].update(baud="4800"), "/dev/a\n", "/dev/a\n    baud: 4800\n"),
        (lambda tree: tree["sources"].pop(0), "  - driver: fuan  # 东侧\n    port: /dev/a\n", ""),
        (
            lambda tree: tree["sources"][1].update(port="/dev/c"),
            "{driver: tanda, port: /dev/b}",
            "driver: tanda\n    port: /dev/c",
        ),
        (lambda tree: tree["centers"][0].pop("retries"), "  retries: 3  # 中心要求\n", ""),
        (lambda tree: tree["centers"][0].update(omit_types=["4"]), "omit_types:\n", "omit_types:\n    - 4\n"),
        (
            lambda tree: tree["centers"].append({"url": "udp://127.0.0.1:2"}),
            "要求\n",
            "要求\n- url: udp://127.0.0.1:2\n",
        ),
        (
            lambda tree: (tree["centers"][0].update(module="1"), tree.update(ota={"max_size": "9"})),
            "要求\n",
            "要求\n  module: 1\nota:\n  max_size: 9\n",
        ),
    ],
)
def test_only_what_changes_is_touched(change, old, new):
    change(tree := tree_of(FILE))
    assert rewrite(FILE, tree) == FILE.replace(old, new)


def test_a_value_that_two_entries_share_changes_in_one():
    text = "centers:\n  - &first\n    retries: 3\n  - *first\n"
    wanted = {"centers": [{"retries": "4"}, {"retries": "3"}]}
    assert tree_of(rewrite(text, wanted)) == wanted


texts = st.text(" a1#:-'\"{[~\n楼", max_size=6)
trees = st.recursive(
    texts, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["name", "port", "url"]), inner)
)


@settings(max_examples=100)
@given(
    st.sampled_from([FILE, (ROOT / "gateway.yaml").read_text(), "# nothing yet", "# damaged \x1f"]),
    st.sampled_from(["device", "sources", "mqtt"]),
    trees,
)
def test_the_result_reads_as_what_was_wanted(text, section, value):
    wanted = tree_of(text) | {section: value}
    assert tree_of(rewrite(text, wanted)) == wanted
