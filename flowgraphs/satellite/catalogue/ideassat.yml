version: 1
name: IDEASSat
norad: 47458
transmitters:
  - name: 9k6 FSK downlink
    frequency: 437.345e6
    modulation: FSK
    baud: 9600
    framing: IDEASSat
