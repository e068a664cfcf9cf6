# 利达 LD128EN; the same records have been published as a GST9000's.
evidence: capture
signature: '\x1b6[\0 \d/:]+\n[\0 \d-]*\n\x1b9'
codes:
  1B 36: start
patterns:
  - '(?P<time>\d+/[\d/]+ +[\d:]+)\n(?:(?P<point>[\d-]+)\n)?(?P<event>[^\d\n]+)\n(?P<location>.+)\n(?P<device>.+)'
  - '(?P<time>\d+/[\d/]+ +[\d:]+)\n(?:(?P<point>[\d-]+)\n)?(?P<event>[^\d\n]+)(?:\n(?P<rest>.+))?'
date_order: ymd
