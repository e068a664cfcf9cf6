# Notifier AFP-2800: one line between a colon and a semicolon, with the event, the zone, the point, the place and the time.
evidence: untried
signature: '\d\d/\d\d \d\d:\d\d;'
patterns:
  - ':(?P<event>\S++(?: \S++){0,3}?)(?:  ++| (?=Z\d+ ))(?:Z\d+ ++(?=(?:N\d+\.)?L\d+[DM]\d))?(?:(?P<point>(?:N\d+\.)?L\d+[DM]\d+|Z\d+) ++)?(?P<location>.*)(?P<time>\d\d/\d\d \d\d:\d\d);'
ends_at_match: true
date_order: dmy
restores:
  fire: [RESET ALARM]
