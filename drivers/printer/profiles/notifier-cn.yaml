# 诺帝菲尔, with Chinese places: two lines of 80 bytes between STX and ETX. The event, the device and the place; then a
# reading, the model, the time and N001L01.020. The panel's own records have its firmware and its site for those.
evidence: capture
signature: '\d{4}/\d\d/\d\d +(?:[A-Z] )?N\d{3}'
chatter:
  - '(?>(?:~++(?:R N\d+)?\n?)+)'
patterns:
  - '(?=.*+\n.*N\d+[A-Z]\S+$)(?P<event>\S.{0,20}?)(?:(?:  |(?<=^.{20}) |(?<=^.{21})) *+(?P<device>(?<= {19})|\S++(?: \S++)*?)(?:(?:  ++|(?<= {19}))(?P<location>.*?))??(?: *+N/A)?)?\n.*?(?P<time>\d\d:\d\d:\d\d +[\d/]+) +(?:[A-Z] )?(?P<point>N(?P<host>\d+)\S+)'
  - '(?P<event>\S.{0,20}?)(?:(?:  |(?<=^.{20}) |(?<=^.{21})).*+)?\n.*?(?P<time>\d\d:\d\d:\d\d +[\d/]+) +(?:[A-Z] )?N(?P<host>\d+)'
date_order: ymd
