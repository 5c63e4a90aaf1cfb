version: 1
name: Swiatowid
norad: 44426
transmitters:
  - name: 1k2 AFSK telemetry downlink
    frequency: 435.500e6
    modulation: AFSK
    baud: 1200
    carrier: 1700
    deviation: 500
    framing: AX.25
    protocol: ax25
  - name: 9k6 FSK image downlink
    frequency: 435.500e6
    modulation: FSK
    baud: 9600
    framing: Swiatowid
