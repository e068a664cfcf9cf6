# 松江: four labelled lines. The general rules read the numbers in the first.
evidence: capture
patterns:
  - '(?P<rest>机号:.*)\n状态[ :]*(?P<event>.+)\n时间:(?P<time>.+)\n描述:(?P<location>.*)'
ends_at_match: true
