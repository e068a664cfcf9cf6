"""What a centre's trials mean for an installer."""

import re
from collections.abc import Iterator, Sequence

from gateway.config.settings import Center
from gateway.tools.center_probe.choices import Choice
from gateway.tools.center_probe.trial import Trial


def when_unreachable(trial: Trial, center: Center) -> Iterator[str]:
    yield f"Cannot connect to {center.url}: {trial.error}"
    error = trial.error.lower()
    if "looked up" in error:
        yield "Check the spelling of the centre's name, and that this box has a network with DNS."
    elif "refused" in error or "connect call failed" in error:
        yield "Check the address and the port, and ask the centre whether its server is running."
    elif center.url.scheme == "tls" and re.search("ssl|certificate|cannot be read", error):
        yield "Check the certificate files and this box's clock, and ask the centre whether this port speaks TLS."
    else:
        yield "Check this box's network or SIM card, and ask the centre whether its firewall lets this box in."


def when_unconfirmed(trials: Sequence[Trial], choice: Choice) -> Iterator[str]:
    if not any(trial.reached for trial in trials):
        yield "Nothing came back over UDP, so the centre may not have been reached. Check the address and the port."
    elif any(trial.answers["refused"] for trial in trials):
        yield "The centre answers, but it refuses the test event."
    elif any(trial.answers["hung_up_on"] for trial in trials):
        yield "The centre accepts the connection, and then closes it without confirming anything."
    else:
        yield "The centre accepts the connection, but it confirmed the test event under none of the profiles tried."
    yield f"Ask the centre whether it has registered the device address {choice.settings.device.address}."
    yield "Ask whether this port is for GB/T 26875.3, and whether frames must carry the centre's own 'address'."


def when_only_taken() -> Iterator[str]:
    yield "The profile 'no-ack' would fit, but it proves nothing: use it only if the centre says that it saw the test."


def when_confirmed(trial: Trial, choice: Choice) -> Iterator[str]:
    center = choice.center
    if trial.url != str(center.url):
        yield f"Only the backup address {trial.url} confirmed the test event. Check {center.url}."
    if center.ack == "none":
        yield "This centre never answers, so the test proves nothing. Ask the centre whether it saw the test event."
        return
    if not trial.complete:
        yield "The centre confirms alarms, but not the gateway's own operations, such as a test or a duty reply."
    yield "A centre can confirm what it cannot read, so trigger a detector and ask the centre what it shows."
    if center.dialect == "extended" and not center.profile:
        yield "If it shows nothing, try the dialect 'standard', or the profile 'card' for a centre built for 解析卡."
