# Notifier MODBUS-GW in front of ONYX panels. Fit it to a site with the source's keys: see docs/panels/modbus.md.
slaves:
  - slave: 1
    online: {slave: 255, table: input, register: 5099}
    points:
      - &detectors
        register: 0
        loop: 1
        name: L{loop}D{number}
        device: 探测器
        address: 1
        count: 159
        bits:
          9: {kind: shield}
          13: {kind: fault}
          14: {kind: prealarm}
        mask: 0x00FF
        active_bit: 11
        normal: []  # an active point is never normal, even with the code 0
        absent: [0xFF]
        states:
          0x10: {kind: fire}
          0xEA: {kind: fire, also: {kind: supervisory, text: 一氧化碳报警}}
          0xED: {kind: fire, also: {kind: supervisory, text: 一氧化碳监管}}
          0x14: {kind: supervisory, text: 一氧化碳报警}
          0xEE: {kind: supervisory, text: 一氧化碳报警及光电监管}
          0xEB: {kind: supervisory, text: 一氧化碳监管}
          0xEC: {kind: supervisory, text: 一氧化碳及光电监管}
          0x30: {kind: supervisory, text: 巡更监管}
          0x40: {kind: supervisory, text: 设备监管}
          0x11: &security {kind: supervisory, text: 安防报警}
          0x20: *security
          0x12: &process {kind: supervisory, text: 关键过程报警}
          0x21: *process
          0x13: {kind: supervisory, text: 医疗求助}
          0x05: &notification {kind: supervisory, text: 应急通告}
          0x15: *notification
          0x25: *notification
          0x45: *notification
          0x52: {kind: supervisory, text: 已屏蔽点报警}
          0x55: {kind: supervisory, text: 已屏蔽点动作}
          0x71: &activation {kind: feedback, text: 非火警动作}
          0x72: *activation
      # A module's address is its number plus 200, so that centres and point tables can tell it from a detector.
      - &modules {<<: *detectors, register: 200, name: "L{loop}M{number}", device: 模块, address: 201}
      - {<<: *detectors, loop: 2, register: 400}
      - {<<: *modules, loop: 2, register: 600}
      - {<<: *detectors, loop: 3, register: 800}
      - {<<: *modules, loop: 3, register: 1000}
      - {<<: *detectors, loop: 4, register: 1200}
      - {<<: *modules, loop: 4, register: 1400}
      - {<<: *detectors, loop: 5, register: 1600}
      - {<<: *modules, loop: 5, register: 1800}
      - {<<: *detectors, loop: 6, register: 2000}
      - {<<: *modules, loop: 6, register: 2200}
      - {<<: *detectors, loop: 7, register: 2400}
      - {<<: *modules, loop: 7, register: 2600}
      - {<<: *detectors, loop: 8, register: 2800}
      - {<<: *modules, loop: 8, register: 3000}
      - {<<: *detectors, loop: 9, register: 3200}
      - {<<: *modules, loop: 9, register: 3400}
      - {<<: *detectors, loop: 10, register: 3600}
      - {<<: *modules, loop: 10, register: 3800}
