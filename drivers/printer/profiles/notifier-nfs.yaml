# Notifier NFS-320 and NFS-640, 9600 7E1: one line, which begins with the event.
evidence: untried
signature: '[ \d]\d:\d\d ?[AP]M? +\d{6}'
patterns:
  - '(?P<event>ALARM:|PREALM|TROUBLE?|ACTIVE|DISABL(?:ED?)?|ENABLED?|CLR (?:TB|ACT|PAL|ALM)|CLEAR[ate]|ACKED \S+)(?: IN SYSTEM)? ++(?P<rest>.*\d:\d\d ?[AP]M? +\d{6}.*?)(?P<point>\bL?\d\d?[DM]\d{2,3})?'
  - '(?P<event>\S++(?: \S++){0,2})  ++(?P<rest>.*\d:\d\d ?[AP]M? +\d{6}.*?)(?P<point>\bL?\d\d?[DM]\d{2,3})?'
ends_at_match: true
date_order: mdy
words:
  supervisory: [ACTIVE]
restores:
  fire: [CLEARa]
  prealarm: [CLR PAL]
  fault: [CLR TB, CLEARt]
  supervisory: [CLR ACT, CLEARe]
