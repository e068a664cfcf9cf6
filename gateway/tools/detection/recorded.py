"""A verdict on traffic that has been recorded, and so was heard at one line setting only. No I/O."""

from collections.abc import Sequence

from gateway.config.settings import Source
from gateway.driver import Line
from gateway.tools.detection import advice
from gateway.tools.detection.clues import could_be_sent_at, is_printout
from gateway.tools.detection.detector import COMMON_RATES
from gateway.tools.detection.finding import Finding, best_of, candidates
from gateway.tools.detection.hearing import MAX_HEARD
from gateway.tools.recording import Chunk


def judge(source: Source, chunks: Sequence[Chunk]) -> Finding | None:
    heard = _latest_heard(chunks)
    if not heard:
        return None
    findings = [Finding(each.on(source.line), False, heard[0].seconds) for each in candidates(str(source.port))]
    for finding in findings:
        for chunk in heard:
            finding.read([(chunk.peer, chunk.data)], chunk.seconds)
    return best_of(findings, sum(len(chunk.data) for chunk in heard), heard[-1].seconds)


def advice_on(source: Source, chunks: Sequence[Chunk]) -> list[str]:
    """For when `judge` has found nothing."""
    heard = b"".join(chunk.data for chunk in _latest_heard(chunks))
    if not heard:
        return advice.after_silence_afar()
    if is_printout(heard):
        return advice.after_unknown_text(source.line)
    likely = [rate for rate in sorted(COMMON_RATES) if could_be_sent_at(Line(rate), heard, source.line)]
    return [*advice.after_noise({source.line: heard}), *advice.about_rates(likely if source.sets_line else [])]


def _latest_heard(chunks: Sequence[Chunk]) -> list[Chunk]:
    latest, size = [], 0
    for chunk in reversed(chunks):
        if chunk.direction == "in" and size < MAX_HEARD:
            latest.append(chunk)
            size += len(chunk.data)
    return latest[::-1]
