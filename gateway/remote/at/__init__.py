"""The AT commands, the same for centres, MQTT, the console and `firegate at`.

The `interpreter` reads a line, and calls a handler from `reports`, `settings`, `control_room` or `service`. Each of
those has a class that lists its own in `by_name`.
"""

from gateway.remote.at.interpreter import ANSWER_GRACE, HELP, AtCommands, Origin, Reply

__all__ = ["ANSWER_GRACE", "HELP", "AtCommands", "Origin", "Reply"]
