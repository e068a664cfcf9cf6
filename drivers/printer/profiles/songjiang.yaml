# 松江: labelled lines. A record of a loop or of the power has no point and no device.
evidence: capture
signature: '\xbb\xfa\xba\xc5\xa3\xba(?:\x1c\.)?\d+ +(?:\x1c&)?\xbb\xd8\xc2\xb7'   # 机号：01  回路
patterns:
  - '机号:(?P<host>\d+) +回路:(?P<loop>\d+)\n点号:(?P<address>\d+).*\n类型:(?P<device>.*) 状态 *(?P<event>.+)\n时间:(?P<time>.+)\n描述:(?P<location>.*)'
  - '(?P<rest>机号:.*)\n状态[ :]*(?P<event>.+)\n时间:(?P<time>.+)\n描述:(?P<location>.*)'
ends_at_match: true
