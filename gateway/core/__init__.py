"""The small parts that sources, uplinks and remote control share.

Every event passes through `recorder`, which stamps it by the `clock`, marks it as a test during `maintenance`, and
appends it to the journal. `in_force` holds the present settings. `duty`, `proven` and `source_names` keep their state
in the journal's notes, so that it outlasts a restart. `core` builds them all.
"""
