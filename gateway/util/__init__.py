"""Small helpers with no knowledge of fire alarms. No data passes through them in turn: each stands alone.

`tasks`, `threads` and `processes` give concurrent work an owner, and keep what blocks off the event loop.
"""
