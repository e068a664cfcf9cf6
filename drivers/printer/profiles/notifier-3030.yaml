# Notifier NFS-3030 and NFS2-3030: the event and the place; then the zone, the device, the time and the point.
evidence: untried
signature: '\d[AP]? [A-Z]{3} [A-Z]{3} [ \d]?\d, \d{4}'
patterns:
  - '(?P<event>[A-Z]\S*+(?>(?: \S++)*))(?P<location>.*+)\n(?>(?:.*?Z\d{3,4} )?)(?P<device>.*?)(?: L )?(?P<time>\d\d:\d\d:\d\d[AP]? [A-Z]{3} [A-Z]{3} [ \d]?\d, \d{4})(?: +N(?P<host>\d+)| +(?P<point>\S+))?'
  - '(?P<event>[A-Z]\S*(?: \S+)*?) +(?P<time>\d\d:\d\d:\d\d[AP]? [A-Z]{3} [A-Z]{3} [ \d]?\d, \d{4})'
ends_at_match: true
