# 海湾 GST100 with its SP-W32PS-100 printer, 1200 8N1. LF is a prefix for built-in words, and only CR ends a line.
evidence: capture
signature: '\d\0*\x8d[\0 \d]{1,4}\x8e|\n[\x11-\x1d]\r(?:\d+-\d+|-+)\r'
codes:
  0A: ignore
  0A 20 xx: number      # a device type that is not listed below
  02: space
  03: space
  04: space
  0B: space
  0C: space
  0E xx: repeat
  0F xx: bitmap
glyphs:
  8D: 月
  8E: 日
  0A 11: 火警
  0A 12: 预警
  0A 13: 监管
  0A 14: 动作
  0A 15: 延时
  0A 16: 故障
  0A 17: 屏蔽
  0A 18: 恢复
  0A 19: 释放
  0A 1A: 注册
  0A 1B: 开机
  0A 1C: 关机
  0A 1D: 复位
  0A 1F: 火灾报警控制器
  0A 80: 报脏
  0A 81: 泄漏
  0A 82: 盗警
  0A 20 21: 未定义
  0A 20 22: 感温
  0A 20 23: 感烟
  0A 20 24: 红外对射
  0A 20 25: 紫外感光
  0A 20 26: 可燃气体
  0A 20 27: 手动按钮
  0A 20 28: 讯响器
  0A 20 29: 防盗模块
  0A 20 2A: 火警输出
  0A 20 2B: 警铃输出
  0A 20 2C: 主电
  0A 20 2D: 备电
  0A 20 2E: 系统
  0A 20 2F: 总线
  0A 20 30: 24V
  0A 20 36: 水流指示器
patterns:
  - '(?P<time>.*\d:\d\d)\n(?P<event>.+)\n(?:(?P<loop>\d+)-(?P<address>\d+)|-+)\n(?P<device>.+)'
ends_at_match: true
words:
  start: [动作]
