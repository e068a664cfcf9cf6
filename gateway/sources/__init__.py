"""Runs each source: its port, its driver, and what they report about the line.

`running` keeps the set of them, and a `runner` puts one together. Bytes from the port, which the `port_keeper` keeps
open, pass through the `inflow` to the driver in its `driver_host`, in `turns` with the other lines. The driver's
`actions` go two ways: events through the `intake` into the journal, and replies through the `outflow` back to the port.
The `throttle` stops the reading when either falls behind.

`health` and `unreadable` decide when the line is at fault. `crash_recovery` and its `spool` carry it through a crash,
`acknowledgements` answer a broker, and `offload` does a driver's heavy work.
"""
