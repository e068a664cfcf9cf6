// Every word of the page, in Chinese and English.
const WORDS = {
  otherLanguage: ["English", "中文"],
  overview: ["总览", "Overview"], history: ["历史", "History"], traffic: ["报文", "Traffic"],
  readings: ["读数", "Readings"], report: ["报告", "Report"], actions: ["操作", "Actions"],
  live: ["实时", "Live"], notLive: ["已断开", "Not live"],
  gatewayDown: ["网关未运行或无应答，报警不会上传。", "The gateway is down or not answering. Alarms are not going up."],
  consoleDown: ["无法连接到控制台。", "The console cannot be reached."],
  staleFor: ["以下是 {0} 秒前的数据。", "What you see is {0} s old."],
  fires: ["火警 {0}", "FIRE × {0}"], andMore: ["另有 {0} 条，见历史", "and {0} more; see History"],
  otherAlarms: ["故障及其他状态", "Faults and other alarms"], allClear: ["无故障", "No faults"],
  allNormal: ["一切正常：无火警，无故障", "All normal: no fire, no fault"],
  lines: ["线路", "Lines"], uplinks: ["上传", "Uplinks"], gateway: ["网关", "Gateway"],
  ok: ["正常", "OK"], waiting: ["等待数据", "Waiting"], starting: ["启动中", "Starting"],
  connected: ["已连接", "Connected"], connecting: ["连接中", "Connecting"], down: ["未连接", "Down"],
  unconfirmed: ["已连接，无确认", "Not confirming"],
  lastHeard: ["最近收到", "Last heard"], ago: ["{0} 秒前", "{0} s ago"], frames: ["有效帧", "Frames"],
  corrupt: ["校验错误", "Corrupt"], reply: ["巡检应答", "Reply time"], slowest: ["最慢应答", "Slowest"],
  drift: ["主机时钟偏差", "Clock drift"], tableRows: ["点位表行数", "Table rows"],
  backlog: ["待发", "Backlog"], setAside: ["被拒收", "Set aside"], delivered: ["已送达", "Delivered"],
  journal: ["存储", "Journal"], dropped: ["已丢弃", "Dropped"], clock: ["时间", "Time"], version: ["版本", "Version"],
  upgrade: ["升级", "Upgrade"],
  fire: ["火警", "Fire"], prealarm: ["预警", "Pre-alarm"], fault: ["故障", "Fault"],
  supervisory: ["监管", "Supervisory"], start: ["启动", "Start"], feedback: ["反馈", "Feedback"],
  delay: ["延时", "Delay"], shield: ["屏蔽", "Shield"], reset: ["复位", "Reset"], operation: ["操作", "Operation"],
  reading: ["读数", "Reading"], unknown: ["未知", "Unknown"], over: ["{0}恢复", "{0} over"], test: ["测试", "Test"],
  source: ["来源", "Source"], kind: ["类型", "Kind"], contains: ["搜索位置或点位", "Search place or point"],
  since: ["从", "From"], until: ["到", "To"], any: ["全部", "All"], exportCsv: ["导出 CSV", "Export CSV"],
  newest: ["最新", "Newest"], older: ["更早", "Older"], nothing: ["暂无记录", "Nothing yet"],
  pending: ["未确认", "not yet"], pause: ["暂停", "Pause"], in: ["收", "RX"], out: ["发", "TX"],
  print: ["打印", "Print"], reportTitle: ["消防联网调试报告", "Commissioning report"],
  reportSummary: [
    "网关 {0}：测试点位 {1} 个，{2} 项测试中 {3} 项在 10 秒内得到全部中心确认。",
    "Gateway {0}: {1} points tested. Every uplink confirmed {3} of the {2} tests within 10 s.",
  ],
  reportCut: ["记录过多，只列出一部分；请缩小时间范围。", "There are too many to list; narrow the period."],
  point: ["点位", "Point"], device: ["设备", "Device"], location: ["位置", "Place"], times: ["次数", "Times"],
  signatures: ["调试人员：＿＿＿＿＿＿　值班人员：＿＿＿＿＿＿　日期：＿＿＿＿＿＿", "Installer: __________   Duty officer: __________   Date: __________"],
  testEvent: ["测试事件", "Test event"], send: ["发送", "Send"],
  testHelp: ["向每个中心上传一条带测试标志的事件。", "Uploads one event, marked as a test, to every uplink."],
  dutyCheck: ["查岗应答", "Duty check"], onDuty: ["我在岗", "I am on duty"],
  dutyHelp: ["中心查岗时，由值班人员在此确认。", "When a centre checks, the person on duty confirms here."],
  dutyPending: ["中心 {0} 正在查岗，剩余 {1} 秒。", "{0} is checking who is on duty: {1} s left."],
  maintenance: ["维保模式", "Maintenance mode"], minutes: ["分钟", "Minutes"], begin: ["开始", "Begin"], end: ["结束", "End"],
  maintenanceHelp: ["期间事件照常上传，但带测试标志。到时自动结束。", "Events still go up, marked as tests. It ends by itself."],
  maintenanceOn: ["维保模式：事件带测试标志上传，剩余 {0} 分钟。", "Maintenance mode: events go up as tests for {0} more min."],
  pointTable: ["点位表", "Point table"], upload: ["上传 CSV 或 xlsx", "Upload CSV or xlsx"],
  pointTableHelp: ["为只发送编号的主机补上安装位置。立即生效。", "Gives places to a panel that sends only numbers. It applies at once."],
  exportSeen: ["导出已见点位", "Export points seen"], removeUpload: ["删除已上传的表", "Remove the upload"],
  tableTaken: ["已采用 {0} 行。", "{0} rows are in use."], tableRefused: ["没有可用的行，原表保持不变。", "No row is usable, so the old table stays."],
  done: ["完成", "Done"], failed: ["失败：{0}", "Failed: {0}"],
};

export const language = localStorage.getItem("language") ?? (navigator.language.startsWith("en") ? "en" : "zh-CN");

export function say(key, ...values) {
  const text = WORDS[key]?.[language === "en" ? 1 : 0] ?? key;
  return text.replace(/\{(\d)\}/g, (_, index) => values[index]);
}

export function switchLanguage() {
  localStorage.setItem("language", language === "en" ? "zh-CN" : "en");
  location.reload();
}
