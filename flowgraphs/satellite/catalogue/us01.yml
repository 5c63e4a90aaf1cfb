version: 1
name: US01
norad: 42721
aliases: [Challenger, QB50 US01, QBUS 1]
transmitters:
  - name: 9k6 FSK downlink
    frequency: 437.505e6
    modulation: FSK
    baud: 9600
    framing: AX.25 G3RUH
    protocol: ax25
