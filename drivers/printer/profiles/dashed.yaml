# An unknown make: a row of dashes, the time, loop/address, then the device and the event joined by 报.
evidence: capture
patterns:
  - '(?P<time>\d+年.*分)\n(?P<loop>\d+)/(?P<address>\d+)(?: +(?P<location>.+))?\n(?P<device>.+)报(?P<event>火警|故障)'
ends_at_match: true
