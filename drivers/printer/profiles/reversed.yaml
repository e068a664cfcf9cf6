# An unknown make that prints upside down: the event and its serial number in inverse print, wrapped lines last first.
evidence: capture
signature: '\x1bi\x01\x1c&[^\x1c]+\x1c\.\x1bi\x00\x1bi\x01\d+\x1bi\x00\x1bl'
reverse: true
patterns:
  - '(?:(?P<time>.*:\d\d) +(?P<code>\d+)\n)?(?P<event>\S+) +\d+(?: +(?P<rest>.*))?'
date_order: ymd
