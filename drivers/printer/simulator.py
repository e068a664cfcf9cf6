"""A panel that prints: in the GST100's built-in words under that profile, and otherwise as a 利达 LD128EN does."""

from drivers.printer.profile import shipped
from gateway.driver import Context, Send, Simulator, Stimulus
from gateway.events import Kind
from gateway.wire.text import ENCODING

_WORDS = {
    Kind.FIRE: ("火警", "火警恢复"),
    Kind.PREALARM: ("预警", "预警恢复"),
    Kind.FAULT: ("故障", "故障恢复"),
    Kind.SUPERVISORY: ("监管", "监管解除"),
    Kind.START: ("启动", "停止"),
    Kind.FEEDBACK: ("反馈", "反馈取消"),
    Kind.DELAY: ("延时", "延时结束"),
    Kind.SHIELD: ("屏蔽", "屏蔽解除"),
    Kind.RESET: ("系统复位", ""),
    Kind.OPERATION: ("消音操作", ""),
}
_GST100_WORDS = {"故障恢复": "恢复", "屏蔽解除": "释放", "启动": "动作", "系统复位": "复位", "消音操作": "开机"}


class PrintingPanel(Simulator):
    def __init__(self, context: Context) -> None:
        self._context = context

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        word = _WORDS.get(stimulus.kind, ("", ""))[not stimulus.active]
        if not (0 <= stimulus.loop <= 999 and 0 <= stimulus.address <= 999):
            raise ValueError("this panel has loops and addresses up to 999")
        of_panel = stimulus.kind in (Kind.RESET, Kind.OPERATION)
        point = "" if of_panel else f"{stimulus.loop:03d}-{stimulus.address:03d}"
        if self._context.options.profile == shipped()["gst100"]:
            record = self._in_glyphs(_GST100_WORDS.get(word, word), point)
        else:
            record = self._in_text(word, point, " ".join(stimulus.location.split()))
        if record is None:
            raise ValueError(f"this panel cannot report that {stimulus.kind}")
        return [Send(record)]

    def _in_text(self, word: str, point: str, place: str) -> bytes | None:
        details = f"{place} \n感烟探测器\n" if point else ""
        text = f"\x1b6{self._context.wall_time():%y/%m/%d  %H:%M}\n  {point}\n\x1b9{word}\n{details}\n"
        return text.encode(ENCODING, "replace") if word else None

    def _in_glyphs(self, word: str, point: str) -> bytes | None:
        glyphs = {text: bytes.fromhex(code) for code, text in shipped()["gst100"].glyphs.items()}
        if word not in glyphs:
            return None
        time = self._context.wall_time()
        date = b"%02d%b%02d%b   %02d:%02d" % (time.month, glyphs["月"], time.day, glyphs["日"], time.hour, time.minute)
        device = glyphs["感烟" if point else "系统"]
        return b"\r".join((b"*" * 15, date, glyphs[word], point.encode() or b"-----", device, b""))
