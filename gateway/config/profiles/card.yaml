# What a real 解析卡 sends, for a centre that was built around one and reads its texts.
upload: printer
host_byte: 0
reset: site
mark_every_point: true
latest_text_only: true
prealarm_as_alarm: false  # such a centre shows the alarm bit as a fire
words:
  fire: [火警, 火警恢复]
  prealarm: [预警, 预警解除]
  fault: [故障, 故障恢复]
  shield: [屏蔽, 屏蔽解除]
  supervisory: [监管, 监管解除]
  start: [启动, 启动取消]
  feedback: [反馈, 反馈取消]
  delay: [延时, 延时取消]
# The last two would mislead its search for the point.
keywords: [火警, 火灾报警, 故障, 屏蔽, 回答, 监管, 启动, 反馈, 停止, 允许, 恢复, 解除, 取消, 回路, ","]
