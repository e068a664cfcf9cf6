"""Whatever a panel sends to its printer port, read by the layout of its make.

Each step is named for what it makes: bytes become `lines`, lines are gathered into `records`, and a record's text is
cut into `fields`. Then `pictures` are read as text, `history` is told from news, and what is left are `events`.
A `profile` describes one make, and the `driver` decides how long to wait.
"""

from drivers.printer.driver import PrinterDriver

__all__ = ["PrinterDriver"]
