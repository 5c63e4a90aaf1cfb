version: 1
name: CAPE-3
norad: 47309
transmitters:
  - name: 1k2 AFSK AX.25 downlink
    frequency: 437.325e6
    modulation: AFSK
    baud: 1200
    carrier: 1700
    deviation: 500
    framing: AX.25
    protocol: ax25
  - name: 1k2 FSK AX5043 downlink
    frequency: 437.325e6
    modulation: FSK
    baud: 1200
    framing: AX5043
