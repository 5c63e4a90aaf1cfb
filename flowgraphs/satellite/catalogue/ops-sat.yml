version: 1
name: OPS-SAT
norad: 44878
transmitters:
  - name: 9k6 FSK downlink
    frequency: 437.200e6
    modulation: FSK
    baud: 9600
    framing: OPS-SAT
