# Edwards iO1000 and EST3x, 9600 8N1: the event, then a bar, :: or a dash, the time and the point; the place below.
evidence: untried
signature: '(?:[A-Z] *(?:\||::(?!.{0,30} P:\d))|-(?!OPERATOR COMMAND)[A-Z][A-Z. ]+-+) *\d[\d/ ]*:\d\d'
patterns:
  - '(?P<event>[A-Z][A-Z+. ]*?) *\| *(?P<time>\d[\d:]+[AP]? [\d/]+) +(?P<point>[AEZ]:\d+)(?:\n(?P<location>.+))?'
  - '(-)?(?P<event>[A-Z][A-Z+. ]*?) *(?(1)-+|(?:\||::)) *(?P<rest>\d[\d/ ]*:\d\d.*)(?:\n(?P<location>.+))?'
date_order: mdy
words:
  fire: [SMK, HEAT, DUCT, PULL, PULL STATION, WFLW, WATERFLOW, COAL]
  prealarm: [PALM, ALMV]
  fault: [PROB, MANT, MAINT]
  supervisory: [COSU, MON, COMO]
  shield: [DSBL]
  operation: [TEST]
