# 诺帝菲尔 3030, the old Chinese model. Of its private glyphs only the fire is known; other records are unknown events.
evidence: untried
signature: '\x6b\x7e\xa5\x66'
date_order: mdy
glyphs:
  6B 7E A5 66: '  火警  '
