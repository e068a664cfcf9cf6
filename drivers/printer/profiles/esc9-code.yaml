# An unknown make: ESC 9 and the time, the building and floor, the place, the event with a code, and the device.
evidence: capture
signature: '\x1b6\x1b9\0*\d'
patterns:
  - '(?P<time>[\d/]+ +[\d:]+)\n(?:0+楼0+层0+房间\n|(?P<area>\d+楼\d+层\d+房间)\n)?(?:(?P<location>.+(?:\n.+)?)\n)?(?P<event>[^\d:\n]+):(?P<code>\d+)(?:\n(?P<device>.+))?'
  - '(?P<time>[\d/]+ +[\d:]+)\n(?P<event>[^\d\s]+)'
date_order: ymd
