version: 1
name: QBEE
norad: 42708
aliases: [SE01, ON01SE]
transmitters:
  - name: 9k6 FSK downlink
    frequency: 435.800e6
    modulation: FSK
    baud: 9600
    framing: AX.25 G3RUH
    protocol: ax25
