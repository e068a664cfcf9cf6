# 海湾 panels that print their Chinese as dots: the time and a code as text; four cells of device and two of event; the place.
evidence: capture
signature: '\x8d\d+\x8e\d\d:\d\d +\d{6}'
codes:
  03: space
  04: space
  0F xx: bitmap
glyphs:
  8D: 月
  8E: 日
patterns:
  - '(?P<time>.*\d:\d\d) +0{6}\n(?P<event>\S\S +操作)'
  - '(?P<time>.*\d:\d\d) +(?P<code>\d{6})\n(?P<device>\S{4}|\S{1,3} +) *(?P<event>火□|[火首预]警|故障|恢复|反馈|监管|动作|启动|停[动止]|屏蔽|隔离|释放|延时)(?:\n(?P<location>.+(?:\n.+)?))?'
words:
  fire: [火□]   # some have a 警 of their own, and no other event begins with 火
