version: 1
name: Quetzal-1
norad: 45598
transmitters:
  - name: 4k8 FSK downlink
    frequency: 437.200e6
    modulation: FSK
    baud: 4800
    framing: AX.25 G3RUH
