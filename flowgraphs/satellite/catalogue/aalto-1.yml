version: 1
name: AALTO-1
norad: 42775
transmitters:
  - name: 9k6 FSK AX.25 downlink
    frequency: 437.216e6
    modulation: FSK
    baud: 9600
    framing: AX.25 G3RUH
    protocol: ax25
  - name: 9k6 FSK CC1125 downlink
    frequency: 437.216e6
    modulation: FSK
    baud: 9600
    framing: AALTO-1
