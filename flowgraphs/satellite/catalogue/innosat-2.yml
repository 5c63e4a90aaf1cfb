version: 1
name: INNOSAT-2
norad: 43738
transmitters:
  - name: 4k8 FSK downlink
    frequency: 437.450e6
    modulation: FSK
    baud: 4800
    framing: AX100 ASM+Golay
    protocol: csp
