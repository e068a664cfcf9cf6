# firegate's settings. Only device.address, one source and one uplink are required.
# Commented lines show the default, or an example where there is none.
# Durations are seconds. Relative paths start at this file's folder.
# Check it with: firegate check -c gateway.yaml          Every key: docs/configuration.md

device:
  address: FF1600000001        # 12 hex digits, as on the label (设备地址)
  # name: 阳光花园 3 号楼        # for the console and the report
  # tags: [north]              # for choosing sites with `firegate fleet`
  # timezone: Asia/Shanghai    # of the panels' clocks and of uploaded times, whatever the system's zone

# data_dir: data               # the journal, remote settings and upgrades

sources:                       # one for each port; `firegate detect PORT` prints this block
  - name: main
    driver: fuan               # fecbus, fuan, printer, jbf293k, gst-modbus, transparent, ...: docs/panels.md
    port: /dev/ttyUSB0         # or tcp://127.0.0.1:4001, or rfc2217://..., for a serial server
    # baud: 9600               # baud, data_bits, parity and stop_bits default to the driver's
    # rs485: false             # have the kernel switch direction, for a UART with an RTS-driven transceiver
    # channel: 0               # 通道号; by default the source's place in this list
    # host_number: 1           # 消控主机编号; by default the panel's own number
    # silence_timeout: 30      # a line that is quiet for this long is a fault; 0 turns that off
    # prove_interval: 600      # fuan: how often a resend must prove that the panel hears us
    # passthrough: false       # also upload the raw bytes, as type 141
    # points: points.csv       # 点位表, as the site has it

centers:                       # each gets every event, independently of the others
  - name: city
    url: tcp://127.0.0.1:7000  # or udp://, tls://
    # profile: card            # for a centre that departs from the standard: docs/profiles.md
    # dialect: extended        # types 9 and 10, as a 解析卡; or standard, for types 1, 2 and 4
    # heartbeat: 60            # idle time before a keep-alive
    # heartbeat_timeout: 180   # reconnect when the centre has been silent this long
    # ack_timeout: 5           # the wait for each acknowledgement
    # retries: 3               # resends of a frame that gets none
    # control: true            # may send AT commands and upgrades; by default only the first centre may

# mqtt:
#   url: mqtt://127.0.0.1:1883
#   topic: firegate/FF1600000001

# modem:                       # an ordinary SIM needs nothing here: docs/4g.md
#   apn: private.apn           # with username and password, if the SIM's issuer gives them

# ota:
#   public_keys: [ota.pub]     # with none, upgrades are refused

# console:
#   host: 127.0.0.1            # or lan, for the local Ethernet or Wi-Fi; any other address needs a password
#   port: 8080
