"""Upgrades over the air, and site packages, which travel the same way.

At the office, `build` makes a `bundle`: the files as a `stream`, whole or as their `difference` from a `base`.
`package_build` makes a `package`. Both go in a signed `envelope`, and are offered as an `image`.

At the site, the `receiver` runs the `transfer` into a `download`, and a `job` has another process check it (`staging`).
The `upgrader` then switches slots for a `trial`. A package that obeys the `package_rules` becomes a change of the
settings (`package_install`), which has a trial of its own. `slot_watch` and `retreat` deal with a slot that decays.
"""
