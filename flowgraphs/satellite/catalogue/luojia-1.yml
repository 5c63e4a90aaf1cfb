version: 1
name: Luojia-1
norad: 43485
transmitters:
  - name: 4k8 FSK downlink
    frequency: 437.250e6
    modulation: FSK
    baud: 4800
    framing: AX100 ASM+Golay
    protocol: csp
