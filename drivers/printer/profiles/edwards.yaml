# Edwards iO1000 and EST3x, 9600 8N1: the event, then a bar, :: or a dash, the time and the point; the place below.
evidence: untried
patterns:
  - '(-)?(?P<event>[A-Z][A-Z. ]*?) *(?(1)-+|(?:\||::)) *(?P<rest>\d[\d/ ]*:\d\d.*)(?:\n(?P<location>.+))?'
date_order: mdy
words:
  fire: [SMK ACT, HEAT ACT, DUCT ACT, PULL ACT, WFLW ACT, ALRM ACT, COAL ACT, PULL STATION, WATERFLOW, SMOKE ACTIVE, HEAT ACTIVE]
  prealarm: [PALM ACT, ALMV ACT]
  fault: [TRBL ACT, PROB ACT, MANT ACT]
  supervisory: [SUPV ACT, COSU ACT, MON ACT, COMO ACT]
  shield: [DSBL ACT]
  operation: [TEST ACT, TEST RST]
restores:
  fire: [SMK RST, HEAT RST, DUCT RST, PULL RST, WFLW RST, ALRM RST, COAL RST]
  prealarm: [PALM RST, ALMV RST]
  fault: [TRBL RST, PROB RST, MANT RST]
  supervisory: [SUPV RST, COSU RST, MON RST, COMO RST]
  shield: [DSBL RST]
