"""What several drivers share. None of it is a driver.

A panel's code becomes an event by its `meaning`, and a printed name by `words`. `repeats`, `ledger`, `panels`,
`polling` and `suspicion` each deal with one habit of panels. Devices that send a status word are kept in a `roster`,
and `reporting` has `status` turn their `payloads` into events by the `tables`. `stimuli` and `simulated` serve
simulators.
"""
