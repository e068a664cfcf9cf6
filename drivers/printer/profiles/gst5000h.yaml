# 海湾 GST5000H: a row of -+-+, the place with its last line first, the code and the device, the event and the time.
# What an operator did stands in the device's column.
evidence: capture
signature: '(?:-\+){8}|\r\d{6}-\d{3} '
patterns:
  - '(?:.+\n)?999999-\d+ +(?P<event>(?:系统|网络|主机|控制器)?复位(?:操作)?)\n用户操作 *(?P<time>\d{4}-[\d-]+ +[\d:]+)'
  - '(?:(?P<location>.+)\n)?999999-\d+ +(?P<event>.+\n用户操作) *(?P<time>\d{4}-[\d-]+ +[\d:]+)'
  - '(?P<wrapped>(?:.+\n){0,3})(?P<code>\d{6}-\d{3})(?: +(?P<device>.+))?\n(?P<event>.+?) *(?P<time>\d{4}-[\d-]+ +[\d:]+)'
ends_at_match: true
date_order: ymd
