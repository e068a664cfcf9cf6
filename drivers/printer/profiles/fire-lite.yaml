# Fire-Lite MS-9050 and MS-9600: one line of a six-letter event, the device, the place, the zone, the time and the point.
evidence: untried
signature: ' Z\d{3} +\d\d[:*]\d\d[AP]? \d{6}'
patterns:
  - '(?P<event>CLR [A-Z]{2,3}|ACKED \S++|(?:ALARM|FIRE|SYSTEM|SIGNALS?) \S++(?=  )|\S++)(?P<rest>.*) Z\d{3} +(?P<time>\d\d[:*]\d\d[AP]? \d{6})(?: +(?P<point>L?\d{0,2}[DM]\d+)| +\S+)?'
ends_at_match: true
date_order: mdy
words:
  supervisory: [ACTIVE]
restores:
  fire: [CLEARa]
  prealarm: [CLR PAL]
  fault: [CLR TB, CLEARt]
  supervisory: [CLR ACT, CLEARe]
