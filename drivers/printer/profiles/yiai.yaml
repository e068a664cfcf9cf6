# 依爱 6000T: the device and the event, loop/address and the floor, a note, the time, and a line of one space.
# A list of what stands has a title, and its rows have the time of day in place of the date.
evidence: capture
signature: '\x1c&\d+/\d+:'
codes:
  1C 26 20 0A: feed
chatter:
  - '(?>(?:当前\S{2,4}信息\n?)+)(?:无.*)?'
patterns:
  - '(?:(?P<device>.+?) +)?(?P<time>\d\d:\d\d) +(?P<event>.+)\n(?P<loop>\d+)/(?P<address>\d+):(?P<area>.*)(?:\n注释:(?P<location>.*))?'
  - '(?:(?P<device>.+)(?:  | (?=[^\0-\x7f]))|)(?P<event>\S.*)\n(?P<loop>\d+)/(?P<address>\d+):(?P<area>.*)(?:\n注释:(?P<location>.*(?:\n.+(?=\n\d+年))?))?(?:\n(?P<time>\d+年.*分))?'
