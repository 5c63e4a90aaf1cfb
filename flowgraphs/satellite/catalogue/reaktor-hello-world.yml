version: 1
name: Reaktor Hello World
norad: 43743
transmitters:
  - name: 9k6 FSK downlink
    frequency: 437.775e6
    modulation: FSK
    baud: 9600
    framing: Reaktor Hello World
