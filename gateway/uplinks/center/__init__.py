"""The GB/T 26875.3 uplink."""
