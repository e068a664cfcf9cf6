# Edwards EST3, and Vigilant VM-1: the event, ::, the time and P:02 C:04 D:0042; the place below; an empty line.
# An operator's command only asks. What it ends is printed afterwards, point by point.
evidence: capture
signature: '::.{0,30} P:\d|-OPERATOR COMMAND-'
patterns:
  - '-(?P<event>OPERATOR COMMAND)- +(?P<time>[\d:]+ +[\d/]+).*(?:\n(?P<location>.+))?(?:\n(?P<point>P:\d+ +C:\d+ +D:\d+).*)?(?:\n.+){0,3}'
  - '(?P<event>[^:\n]+):: *(?P<time>\d[\d:/AP ]+\d) +(?P<point>P:\d+ +C:\d+ +D:\d+).*(?:\n(?:\d{8})?(?P<location>.*(?:\n.+){0,2}))?'
date_order: mdy
words:
  fire: [SMK, DUCT, PULL, PULL STATION, MANUAL STN, WFLW, WATERFLOW, STAGE ONE, STAGE 1, STAGE TWO, STAGE 2]
  fault: [MAINT, MAINTENANCE, BAD TYPE, DEVICE COMM]
  shield: [DSBL]
  supervisory: [MONITOR, MNTR, SECURITY]
