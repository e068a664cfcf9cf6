"""The MQTT uplink.

The `uplink` publishes events, and takes `commands`. A fire's `patience` decides when a link is given up. The `retained`
topics, `status` and `alarms`, go behind the events, within a `budget`. Everything is cut to the `size` that the broker
takes.
"""
