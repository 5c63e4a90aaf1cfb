version: 1
name: 3CAT-1
norad: 43728
transmitters:
  - name: 9k6 FSK downlink
    frequency: 437.250e6
    modulation: FSK
    baud: 9600
    framing: 3CAT-1
