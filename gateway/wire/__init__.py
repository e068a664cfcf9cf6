"""The wire format of GB/T 26875.3 and its extension. Clause numbers are theirs. No I/O."""
