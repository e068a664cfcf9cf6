"""The panels and centres that a seed plays with. Seeds 1 to 5 have them all, as do 6 to 10 and so on."""

from typing import NamedTuple

from tests.chaos.evidence import Habits, Memory
from tests.support import real_centers as real


class Make(NamedTuple):
    source: dict
    """Its entry in gateway.yaml."""
    habits: Habits = Habits()
    sends_places: bool = False
    period: float = 0.7
    """Between its events."""
    code: str = ""
    """How it writes a loop and an address as one code, if it does."""


_GST_CODE = "{:03d}{:03d}"
_PRINTER = Habits(has_checksum=False, in_doubt_for=11)  # 7 s, then a restart and one more record_timeout
_GST_CARD = Habits(Memory.AWAITS_ACK, keeps_back=15)

MAKES = {
    "fuan": Make({"driver": "fuan"}, Habits(Memory.RESENDS), sends_places=True, period=0.2),
    "tanda": Make({"driver": "tanda"}, sends_places=True, period=0.2, code="001{:02d}{:03d}"),
    "printer": Make({"driver": "printer"}, _PRINTER, sends_places=True),
    "gst100": Make({"driver": "printer", "profile": "gst100"}, _PRINTER),
    "gst5000": Make({"driver": "gst-crt"}, _GST_CARD, code=_GST_CODE),
    "gst200": Make({"driver": "gst-crt", "panel": "gst200"}, _GST_CARD, sends_places=True, code=_GST_CODE),
    "gst-overheard": Make({"driver": "gst-crt", "mode": "listen"}, Habits(keeps_back=0.7), code=_GST_CODE),
    "fecbus": Make({"driver": "fecbus", "catch_up": True, "labels": True}, Habits(keeps_back=2)),
    "jbf11s": Make({"driver": "jbf11s"}, Habits(keeps_back=4), period=1),
    "jb3208": Make({"driver": "jb3208"}, Habits(Memory.LISTS), period=2),
    "ld128e": Make({"driver": "ld128e"}, Habits(keeps_back=2)),
    "orena": Make({"driver": "orena"}),
    "simplex": Make({"driver": "simplex"}, Habits(keeps_back=4.5, repeats_after=4), code="M{}-{}-0"),
}

_PANELS = (
    ("tanda", "printer", "ld128e"),
    ("gst5000", "fecbus", "gst100"),
    ("gst200", "jbf11s", "jb3208"),
    ("gst-overheard", "orena", "simplex"),
    ("tanda", "printer", "simplex"),
)
_CENTRES = (
    (real.TextReader, real.Standard, real.Production),
    (real.ProductionWithTransmitters, real.FoxEdge, real.Gsxzy),
    (real.ProductionAsBuilt, real.Laravel, real.AllbsModel),
    (real.TextReader, real.TorchLink, real.RuoYi),
    (real.Production, real.ListenUserDriver, real.SerialZero),
)


class Cast(NamedTuple):
    panels: tuple[str, ...]
    centres: tuple[type, ...]


def cast_of(seed):
    """Each further five seeds pair the panels with other centres."""
    round_, place = divmod(seed - 1, len(_PANELS))
    return Cast(("fuan", *_PANELS[place]), _CENTRES[(place + round_) % len(_CENTRES)])
