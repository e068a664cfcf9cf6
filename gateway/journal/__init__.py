"""Every event on disk, with each uplink's position and each point's state.

The `journal` gives an event its id and tells the uplinks at once. The event then lies among the `unwritten` `changes`,
with whatever the uplinks' `queues` note, until `commits` hands them all to the `disk` as one transaction. There, on
threads, the `store` writes, with `eviction` and `space` to keep it in bounds, and the `reader` reads. `queries` answer
from the disk and from what is unwritten together. `upkeep` watches the file, and has a damaged one `salvage`d.
"""
