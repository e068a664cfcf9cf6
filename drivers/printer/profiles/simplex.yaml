# Simplex, 9600 7E1: the time and date, then the label, the type and the state in columns.
evidence: untried
patterns:
  - '(?P<time>\d\d?:\d\d:\d\d ?[AaPp][Mm] +[A-Za-z]{3} +\d\d?-[A-Za-z]{3}-\d+)\n(?P<rest>\S+(?: \S+)*)(?: {2,}|\n)(?P<device>\S+(?: \S+)*) {2,}(?P<event>\S+(?: \S+)*)'
ends_at_match: true
