version: 1
name: UPMSat 2
norad: 46276
transmitters:
  - name: 1k2 FSK telemetry downlink
    frequency: 437.405e6
    modulation: FSK
    baud: 1200
    framing: AX.25
    protocol: ax25
