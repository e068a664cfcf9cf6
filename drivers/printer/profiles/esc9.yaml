# 利达 128 and its kin: ESC 9 and the time, the place, 004回路052地址, the event and the device.
# A place wraps at 16 bytes and prints its last line first. Some sites print a zone and a floor above it.
evidence: capture
signature: '\x1b9\0*(?:\d\0*){4}/'
patterns:
  - '(?P<time>\d{4}/[\d/]+ +[\d:]+)\n(?:0+区域?0+楼?层0+(?:房间|室)\n|(?P<area>\d+区域?\d+楼?层\d+(?:房间|室))\n)(?P<location>\S{1,3}层\n.+)\n(?:\d+区 *)?(?P<loop>\d+)回路(?P<address>\d+)地址\n(?P<event>.+)(?:\n(?P<device>.+))?'
  - '(?P<time>\d{4}/[\d/]+ +[\d:]+)\n(?:0+区域?0+楼?层0+(?:房间|室)\n|(?P<area>\d+区域?\d+楼?层\d+(?:房间|室))\n)?(?P<wrapped>(?:.+\n){0,4})(?:\d+区 *)?(?P<loop>\d+)回路(?P<address>\d+)地址\n(?P<event>.+)(?:\n(?P<device>.+))?'
  - '(?P<time>\d{4}/[\d/]+ +[\d:]+)\n(?P<node>\d{1,3})\n(?P<event>[^\d\s]+)'
  # The panel's own events are short. This must not fit a record that is cut off after its place.
  - '(?P<time>\d{4}/[\d/]+ +[\d:]+)\n(?P<event>(?:控制器|[主备]电)?[^\d\s警]{2,4})'
date_order: ymd
