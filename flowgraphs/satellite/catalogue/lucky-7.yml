version: 1
name: Lucky-7
norad: 44406
transmitters:
  - name: 4k8 FSK downlink
    frequency: 437.525e6
    modulation: FSK
    baud: 4800
    framing: Lucky-7
