# 泰和安 TX3004. The code is the panel (3 digits), the loop (2) and the address (3).
evidence: untried
patterns:
  - '(?P<event>[^:\n]+): ?(?P<code>(?P<host>\d{3})(?P<loop>\d\d)(?P<address>\d{3}))(?: +(?P<device>\S+)(?: +(?P<location>.+))?)?\n(?P<time>[\d年月日/. -]+\d\d?:[\d:]+)'
ends_at_match: true
date_order: ymd
