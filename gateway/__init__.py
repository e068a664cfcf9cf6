"""firegate itself: everything but the device protocols, which are in `drivers`.

Bytes come from `ports` into `sources`, whose drivers make `events` of them. Those go through `core` into the `journal`,
and from there by the `uplinks`. `runtime` puts that together. docs/architecture.md has the layers, and a fire's way.
"""
