version: 1
name: AISTECHSAT-3
norad: 44103
transmitters:
  - name: 4k8 FSK downlink
    frequency: 436.730e6
    modulation: FSK
    baud: 4800
    framing: AX100 ASM+Golay
  - name: 9k6 FSK downlink
    frequency: 436.730e6
    modulation: FSK
    baud: 9600
    framing: AX100 ASM+Golay
