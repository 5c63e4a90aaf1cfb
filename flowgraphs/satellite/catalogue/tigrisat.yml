version: 1
name: TIGRISAT
norad: 40043
transmitters:
  - name: 9k6 FSK downlink
    frequency: 435.000e6
    modulation: FSK
    baud: 9600
    framing: AX.25 G3RUH
    protocol: ax25
