"""The wire format of GB/T 26875.3 and its extension. Clause numbers are theirs. No I/O.

The `scanner` finds a `frame` in a stream. `units` reads its data unit into `objects`, by layouts made of `fields`, such
as a `text` or a `timetag`; writing goes the other way. `codes`, `bits`, `device_bits` and `analog` are the tables.
"""
