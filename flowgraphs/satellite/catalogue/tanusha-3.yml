version: 1
name: TANUSHA-3
norad: 43597
aliases: [RS8S, RS-8, Tanusha-SWSU-3 (RS-8)]
transmitters:
  - name: 1k2 PM downlink
    frequency: 437.050e6
    modulation: PM
    baud: 1200
    carrier: 2400
    framing: AX.25
    protocol: ax25
  - name: 1k2 AFSK downlink
    frequency: 437.050e6
    modulation: AFSK
    baud: 1200
    carrier: 1700
    deviation: 500
    framing: AX.25
    protocol: ax25
  - name: 9k6 FSK downlink
    frequency: 437.050e6
    modulation: FSK
    baud: 9600
    framing: AX.25 G3RUH
    protocol: ax25
