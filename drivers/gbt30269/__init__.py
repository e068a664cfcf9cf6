"""GB/T 30269.702: sensors on a bus (chapter 9), sensor nodes (chapter 10), and what the two share.

The drivers in `sensor` and `node` both stand on `bus`. Its `poller` shares the line among the `exchanges` of each
`device`. A device's `description` gives each channel a `measurand`, with `mappings` and `units`, and `points` makes
readings and alarms of the samples.
"""
