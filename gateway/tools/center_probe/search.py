"""Tries one choice of settings after another, until the centre confirms a test or the time is up."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from gateway.tools.center_probe import advice
from gateway.tools.center_probe.choices import Choice, Choices
from gateway.tools.center_probe.trial import Trial, try_center

TIME_LIMIT = 60.0
_TIMEOUTS_PER_TRIAL = 2
"""Of the centre's `ack_timeout`, so that a frame which was lost is sent once more."""
_LEAST_WAIT = 3.0


class Verdict(NamedTuple):
    reached: bool
    confirmed: bool
    keys: dict[str, str]
    """The `profile` and `dialect` with which it confirmed; empty if it did as given.

    Without a confirmation they can only be a suggestion of `no-ack`, which a person must check with the centre.
    """
    seconds: float | None
    """From dialling to the confirmation."""
    advice: list[str]


async def probe_center(
    device: dict[str, Any], center: dict[str, Any], folder: Path, progress: Callable[[str], None]
) -> Verdict:
    """Takes the entries `device` and one of `centers`, whose relative files lie in `folder`. Raises ConfigError."""
    choices, now = Choices(device, center, folder), asyncio.get_running_loop().time
    deadline, patience = now() + TIME_LIMIT, _TIMEOUTS_PER_TRIAL * choices.as_given.center.ack_timeout
    tried: list[tuple[Choice, Trial]] = []
    choice: Choice | None = choices.as_given
    while choice and now() < deadline:
        progress(_announcement(choice))
        trial = await try_center(choice.settings, patience, deadline)
        tried.append((choice, trial))
        if trial.complete or _cannot_connect(trial):
            break
        choice = choices.after(trial.advice)
    last_choice, last = tried[-1]
    if last_choice.keys and last.seconds is not None and last_choice.center.ack != "none" and now() < deadline:
        # Had the network merely come back, the profile would get the credit. The centre's pace is known by now.
        progress("Checking that the settings as given really do not work.")
        again = await try_center(choices.as_given.settings, min(patience, _LEAST_WAIT + 2 * last.seconds), deadline)
        if again.complete:
            tried = [(choices.as_given, again)]
    return _verdict(tried)


def _announcement(choice: Choice) -> str:
    center = choice.center
    if not choice.keys:
        return f"Connecting to {center.url} and sending a test event."
    if center.profile:
        return f"Trying the profile '{center.profile}' in the dialect '{center.dialect}'."
    return f"Trying the dialect '{center.dialect}'."


def _cannot_connect(trial: Trial) -> bool:
    return not trial.reached and bool(trial.error)


def _verdict(tried: list[tuple[Choice, Trial]]) -> Verdict:
    (as_given, first), trials = tried[0], [trial for _, trial in tried]
    if _cannot_connect(first):
        return Verdict(False, False, {}, None, list(advice.when_unreachable(first, as_given.center)))
    taken = [(choice, trial) for choice, trial in tried if trial.seconds is not None]
    # A server that turns this box away closes the connection just as a centre that needs `no-ack` does.
    confirmed = [(choice, trial) for choice, trial in taken if choice.center.ack != "none" or choice is as_given]
    if confirmed:
        choice, trial = max(confirmed, key=lambda pair: pair[1].complete)
        return Verdict(True, True, choice.keys, trial.seconds, list(advice.when_confirmed(trial, choice)))
    sentences = [*advice.when_unconfirmed(trials, as_given), *(advice.when_only_taken() if taken else ())]
    return Verdict(any(trial.reached for trial in trials), False, taken[0][0].keys if taken else {}, None, sentences)
