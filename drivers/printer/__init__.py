"""Whatever a panel sends to its printer port, read as a person would read the paper."""

from drivers.printer.driver import PrinterDriver

__all__ = ["PrinterDriver"]
