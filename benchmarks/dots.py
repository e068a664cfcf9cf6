"""How well and how fast text printed as bitmaps is read. Everything is seeded."""

import statistics
import subprocess
import sys
import time
from collections import Counter
from random import Random

from drivers.dotmatrix.reading import read_pictures
from tests.support import dots

WORDS = (
    "火警",
    "故障恢复",
    "反馈",
    "启动",
    "屏蔽",
    "感烟探测器",
    "手动报警按钮",
    "一层大厅",
    "十三号楼",
    "地下车库",
    "人防入口",
)
NEAR_FIRE = ("人警", "大警", "灭警", "犬警", "太警", "火擎", "火譬", "火誓", "火菁", "水警")


def read(picture):
    return "\n".join(line.text for line in read_pictures([picture], [], {})[0])


def seconds(function, *arguments):
    started = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - started


def outcome(printed, got):
    if got == printed:
        return "right"
    same = len(got) == len(printed) and all(a in (b, "□") for a, b in zip(got, printed, strict=True))
    return "doubtful" if same else "other"


def measure():
    random = Random(2)
    chinese = [character for character in dots.glyphs("gb16fs") if "一" <= character <= "鿿"]

    def printed(text, flips):
        return dots.strips(text, flips=flips, random=random, **dots.any_way(random))

    for flips in (0, 2, 4, 8):
        lines = [
            f"{random.choice(WORDS)} {random.randrange(1000):03}-{random.randrange(100)} "
            + "".join(random.sample(chinese, 4))
            for _ in range(300)
        ]
        counts = Counter(outcome(line, read(printed(line, flips))) for line in lines)
        fires = sum(read(printed("火警", flips)) == "火警" for _ in range(300))
        false = sum("火警" in read(printed(word, flips)) for word in NEAR_FIRE * 30)
        yield f"{flips} wrong dots a cell, of 300 each", f"lines {dict(counts)}; 火警 read {fires}; false 火警 {false}"
    texts = [text for _ in range(2000) if (text := read(dots.drawing(random))).strip("□ \n")]
    yield "Drawings with any text, of 2,000", f"{len(texts)} {texts}"

    record = printed("首次火警 002-017\n三层东侧走廊\n感烟探测器", 4)
    script = f"from drivers.dotmatrix.reading import read_pictures; read_pictures([{record}], [], {{}})"
    cold = statistics.median(seconds(subprocess.run, [sys.executable, "-c", script]) for _ in range(5))
    warm = statistics.median(seconds(read, record) for _ in range(5))
    yield "A record of three lines, no cell exact", f"{cold:.2f} s in a new process, then {warm:.2f} s"
    largest = {
        "noise": [random.randbytes(1024) for _ in range(32)],
        "rules": [b"\x10" * 1024] * 32,
        "text": dots.strips("\n".join("".join(random.sample(chinese, 64)) for _ in range(16)), flips=4, random=random),
    }
    for name, picture in largest.items():
        yield f"32 strips of 1,024 columns, {name}", f"{seconds(read, picture):.1f} s"
