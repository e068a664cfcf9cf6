// Values to choose from, and the words in the names of points, in Chinese and English.
const same = (chinese) => Object.fromEntries(Object.entries(chinese).map(([word, name]) => [word, [name, word]]));

export const NAMES = {
  // Drivers
  fecbus: ["新国标总线（GB 4717-2024）", "FECbus (GB 4717-2024)"], fuan: ["赋安 FS5101 系列", "Fuan FS5101"],
  tanda: ["泰和安 TX3016A", "Tanda TX3016A"], jbf293k: ["北大青鸟 JBF293K 接口卡", "Jade Bird JBF293K"],
  jbf11s: ["北大青鸟 JBF-11S", "Jade Bird JBF-11S"], "gst-crt": ["海湾 CRT 卡", "GST CRT card"],
  "gst-modbus": ["海湾 GST-INET-03A 卡", "GST-INET-03A card"], gst5000: ["海湾 GST5000", "GST5000"],
  jb3208: ["松江 JB-3208", "Songjiang JB-3208"], ld128e: ["利达 LD128E", "Leader LD128E"], orena: ["奥瑞那 OXX20", "Orena OXX20"],
  simplex: ["新普利斯 4100", "Simplex 4100"], printer: ["打印口（各品牌通用）", "Printer port, any make"],
  modbus: ["Modbus 设备", "Modbus device"], gb26875: ["国标 GB 26875 设备", "GB 26875 device"], subdevice: ["无线子设备", "Radio sub-devices"],
  lorawan: ["LoRaWAN 设备", "LoRaWAN devices"], "gbt30269-sensor": ["GB/T 30269 传感器", "GB/T 30269 sensors"],
  "gbt30269-node": ["GB/T 30269 节点", "GB/T 30269 nodes"], transparent: ["原始数据透传", "Raw bytes"],

  // Centres' profiles and dialects
  ...same({
    extended: "解析卡扩展协议", standard: "国标协议", card: "按解析卡对接", transmitter: "按传输装置对接", "one-object": "每帧一条",
    "no-operations": "不发操作信息", "type-2-only": "只发部件状态", "no-end-marker": "帧内避开结束符", addressed: "帧里带中心地址",
    "ack-82": "用命令字 130 确认", "any-serial": "确认不带流水号", "no-ack": "中心从不确认",
  }),

  // Other choices
  true: ["是", "yes"], false: ["否", "no"],
  ...same({
    none: "无", even: "偶校验", odd: "奇校验", mark: "恒为 1", space: "恒为 0", auto: "自动", crt: "图形显示信息", status: "部件状态",
    loop_high: "回路在高位", loop_low: "回路在低位", decimal: "十进制", gateway: "网关", serial: "按流水号", any: "任意", site: "整个站点",
    poll: "轮询", listen: "只听", push: "主动上报", same: "相同", swapped: "字节对调", document: "按文档", next: "后移一位",
    unknown: "未知", restore: "恢复", general: "通用", rtu: "RTU", tcp: "TCP",
    gst200: "海湾 GST200", gst500: "海湾 GST500", gst9000: "海湾 GST9000", dh9000: "海湾 DH9000",
  }),

  // In the names of points and readings
  ...same({
    panel: "主机", link: "线路", data: "数据", detector: "探测器", module: "模块", device: "设备", loop: "回路", board: "板卡", bus: "总线",
    mains: "主电", battery: "备电", manual: "手动", direct: "多线", gas: "气体", zone: "分区", node: "节点", slave: "从站", sensor: "传感器",
    holding: "保持寄存器", input: "输入", coil: "线圈", system: "系统", power: "电源", line: "线路", display: "显示盘", connection: "连接",
    temperature: "温度", pressure: "压力", level: "液位", height: "高度", flow: "流量", voltage: "电压", current: "电流",
    residual_current: "剩余电流", gas_concentration: "气体浓度", air_flow: "风量", air_speed: "风速", duration: "时长", count: "计数",
    battery_voltage: "电池电压", charge: "电量", signal_strength: "信号强度",
  }),
};
