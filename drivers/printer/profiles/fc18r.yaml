# 西门子 FC18R, 9600 8N1. Only its words are known, so the general rules find the fields.
evidence: untried
date_order: ymd
words:
  fire: [火警]
  fault: [故障]
restores:
  fault: [故障恢复]
