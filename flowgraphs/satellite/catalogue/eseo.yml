version: 1
name: ESEO
norad: 43792
aliases: [FUNcube-4]
transmitters:
  - name: 9k6 FSK downlink
    frequency: 437.000e6
    modulation: FSK
    baud: 9600
    framing: ESEO
  - name: 4k8 FSK downlink
    frequency: 437.000e6
    modulation: FSK
    baud: 4800
    framing: ESEO
