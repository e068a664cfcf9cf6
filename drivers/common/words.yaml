# The words that panels print and cards upload. A word may stand in several lists, and the longest at a position is read.
kinds:
  fire: [火警, 火灾, 首警, 火灾报警, 火灾警报, 火警报警, 手动报警, 起火, 着火, 火情, FIRE, FIRE ALARM, MANUAL ACTIVE]
  prealarm: [预警, 预报警, 预火警, 火灾预警, PREALARM, PRE-ALARM, PRE ALARM, PREALM, ALARM VERIFY, ALM VERIFY]
  fault: [
    故障, 短路, 断路, 开路, 断线, 接地, 欠压, 过压, 掉电, 断电, 失电, 丢失, 缺失, 离线, 掉线, 脱落, 异常, 报脏, 污染, 重码, 无应答,
    无响应, 不在线, 通讯中断, 通信中断, FAULT, FAULTS, TROUBLE, TROUBL, TRBL, TBL, FLT, MISSING, NO ANSWER, NO RESPONSE,
    OPEN CIRCUIT, SHORT CIRCUIT, DIRTY, OFFLINE, REMOVED, ABNORMAL, LOW BATTERY, BATTERY LOW, INVALID REPLY, LOSS,
  ]
  supervisory: [
    监管, 监视, 盗警, 泄漏, SUPERVISORY, SUPERV, SUPV, TAMPER, SECURITY ALARM, CO ALARM, MN ALARM, MEDICAL ALARM,
    PROCESS ALARM, WEATHER ALARM, NON-FIRE, NON FIRE, NON-ALARM, NON ALARM,
  ]
  start: [启动, 起动, 开启, 喷洒, 喷放, 火警输出, 火警联动, 火警命令, START, STARTED, RUNNING, DISCHARGE]
  feedback: [反馈, 回答, 回授, 应答, FEEDBACK]
  delay: [延时, 延迟, 延时启动, 启动延时, DELAY, DELAYED]
  shield: [屏蔽, 隔离, 禁用, DISABLE, DISABLED, DISABLEMENT, DISABL, ISOL, ISOLATE, ISOLATED, BYPASS, BYPASSED]
  reset: [复位, 控制器复原, 主机复原, 系统复原, RESET]
  operation: [
    开机, 关机, 上电, 注册, 登录, 登陆, 查询, 即时打印, 打印测试, 打印机在线, 声光测试, 巡检, 校时, 时间设置, 设置时间, 修改时间, 请求,
    用户操作, 喷洒允许, 喷洒禁止, 系统正常, 系统启动, 系统运行正常, SYSTEM NORMAL, POWER UP, POWER ON, LOGIN, LOGOUT, WALK TEST,
    DRILL, FIRE DRILL, SYSTEM START, OPERATOR COMMAND,
  ]

roles:
  # More operations.
  mode: [自动允许, 自动禁止, 手动允许, 手动禁止, 自动状态, 手动状态, 自动方式, 手动方式]
  silence: [消音, 消声, 静音, SILENCE, SILENCED, SILENC]
  self_test: [自检, SELF TEST, LAMP TEST]
  confirm: [确认, ACK, ACKD, ACKED, ACKNOW, ACKNOWLEDGE, ACKNOWLEDGED]

  # A fire, unless another word says what kind of alarm it is.
  alarm: [报警, 告警, 警报, ALARM, ALRM, ALM]
  # A fire from a detector, and a start from anything else. RST is the end of an ACT.
  action: [动作, 按下, 触发, ACT, RST, ACTIVE, ACTIVATED, ACTIVATION, DETECTED, OPERATED, PRESSED, PULLED]
  # These end what they stand next to. By itself, a restore ends a fault first, and a lifting a shield.
  restore: [
    恢复, 复原, 正常, 消除, 清除, 消失, 排除, 结束, RST, RESTORE, RESTOR, RESTORED, RESTORAL, CLEAR, CLEARED, CLR, NORMAL,
    CLRD, RECOVERED, OK, OFF, ENDED,
  ]
  lifting: [解除, 取消, 撤销, 撤消, CANCEL, CANCELLED]
  stop: [停止, 停动, STOP, STOPPED]
  release: [释放, 开放, 启用, ENABLE, ENABLED, DEISOL, DE-ISOL, DEISOLATE, DE-ISOLATE, DEISOLATED, DE-ISOLATED]
  # A panel may say this of itself, so it ends no fire that is named in another field.
  normal: [正常, NORMAL, OK]
  # No place begins with one of these, so they are believed even between a fire and its place.
  firm: [RST, CLEARED, RESTORED, RESTORAL, SILENCED, ACK, ACKD, ACKED, ACKNOW, ACKNOWLEDGE, ACKNOWLEDGED]
  # What it stands next to has not happened, or not yet.
  denial: [无, 未, 非, 没有, 请, 待, 等待, 禁止, 允许, NO, NOT, PLEASE, ABORTED, INHIBITED, REQUIRED, IN PROGRESS]
  none_of: [无, 非, 没有, NO]
  failure: [失败, FAIL, FAILED, FAILURE]

  history: [历史, 历史记录, HISTORICAL, HISTORY LOG, HISTORY REPORT, EVENT HISTORY, ALARM HISTORY, HISTORY ALARM, HISTORY FIRE]
  footer: [
    打印结束, 打印完毕, 查询结束, 查询完毕, 记录结束, 无记录, 没有记录, 无历史记录, 没有历史记录, 共0条, END OF REPORT, END OF HISTORY,
    END OF LOG, NO EVENTS, NO RECORDS, NO ENTRIES,
  ]

  # Parts of an event's name that do not change its kind.
  qualifier: [
    首次, 首个, 后续, 新, 报, 发生, 发现, 出现, 已, 已经, 设备, 节点, 部件, 器件, 回路, 线路, 通讯, 通信, 电源, 联动, 手动, 自动, 远程,
    现场, 操作, 收到, 成功, 完成, 模拟, 测试, 真实, 信号, 状态, 打印, 高限, 低限, 一级, 二级, 执行, 用户, 操作员, 管理员, 值班员, 键, 被,
    FIRST, NEW, COMMON, GENERAL, LOCAL, GROUND, GND, EARTH, POWER, COMM, COMMS, COMMUNICATION, DEVICE, SIGNAL, SIGNALS, IN,
    TO, CONFIRMED, VERIFIED, COMPLETE, COMPLETED, CONDITION, OPERATOR, MANUAL,
  ]
  panel: [系统, 控制器, 主机, 本机, 整机, 网络, 全网, 控制器复原, 主机复原, 系统复原, SYSTEM, PANEL, NETWORK]
  mains: [主电, 主电源, 市电, 交流, 交流电, 交流电源, AC, MAINS, AC POWER, MAIN POWER]
  battery: [备电, 备电源, 备用电源, 电池, 蓄电池, BATTERY, BATTERIES, BATT, LOW BATTERY, BATTERY LOW]
  bus: [总线, BUS]

  # With one of these, an event's word may be only a title or a name.
  title: [信息, 事件, 记录, 火警输出, EVENT, MESSAGE]

  # Devices, whose names often hold an event's word.
  detector: [
    感烟, 感温, 感光, 烟感, 温感, 火焰, 光束, 对射, 探测器, 探头, 火灾探测器, 感温电缆, SMOKE, HEAT, FLAME, DETECTOR, WATERFLOW,
    WATER FLOW, WATERFLOW SWITCH,
  ]
  call_point: [
    手报, 手动按钮, 报警按钮, 手动报警按钮, 火灾报警按钮, 手动火灾报警按钮, 火警按钮, PULL STATION, MANUAL STATION,
    MANUAL PULL STATION, MANUAL CALL POINT, CALL POINT, MCP, BREAK GLASS,
  ]
  device: [
    点型, 线型, 智能, 光电, 离子, 红外, 紫外, 复合, 吸气式, 差定温, 定温, 烟温, 可燃气体, 燃气, 剩余电流, 传感器, 消报, 按钮, 复位按钮,
    启动按钮, 停止按钮, 启停按钮, 消火栓, 消防栓, 模块, 输入, 输出, 控制模块, 监视模块, 隔离模块, 反馈模块, 中继模块, 隔离器, 总线隔离器,
    短路隔离器, 断路器, 声光, 声光警报, 报警器, 警报器, 声光警报器, 火灾报警器, 火灾声光警报器, 讯响器, 警铃, 火灾显示盘, 显示盘, 层显,
    回路板, 水流指示器, 压力开关, 信号阀, 信号蝶阀, 报警阀, 湿式报警阀, 防火阀, 排烟阀, 排烟口, 送风阀, 送风口, 电磁阀, 防火门, 卷帘门,
    防火卷帘, 排烟风机, 排烟机, 送风机, 风机, 消防泵, 喷淋泵, 消火栓泵, 稳压泵, 气体灭火, 空调新风, 消防广播, 启动功放, 消防电话, 其它设备,
    其他设备, 火灾声光警报, 火灾报警控制器, 气体灭火控制器, 火警传输设备, 故障输出, 多线盘, BEAM, DUCT, PHOTO, ION, OPTICAL, THERMAL,
    MULTISENSOR, DET, SENSOR, FLOW SWITCH, TAMPER SWITCH, MONITOR, MODULE, RELAY, SOUNDER, STROBE, HORN, BELL, FIRE PUMP,
    FIRE DOOR, FIRE DAMPER, ALARM BELL, ALARM VALVE, ALARM RELAY, ALARM OUTPUT, FIRE OUTPUT, FIRE RELAY, RESET SWITCH,
    RESET BUTTON,
  ]
  # Names that look like events and are none.
  name: [
    火警电话, 火警值班, 火警监控, 火警控制, 火警中心, 火警主机, 火警指示, 火警灯, 火灾报警系统, 火灾自动报警, 电气火灾监控, 报警系统,
    报警主机, 报警控制器, 报警信息, 报警记录, 报警联动, FIRE ALARM PANEL, FIRE ALARM CONTROL, FIRE ALARM SYSTEM, FIRE PANEL,
    FIRE EXIT, FIRE STAIR, FIRE STAIRS, FIRE ESCAPE, FIRE CONTROL, FIRE COMMAND, FIRE SYSTEMS, FIRE-LITE, ALARM PRESENT,
    ALARM VERIFICATION,
  ]
