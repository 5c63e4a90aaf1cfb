version: 1
name: Suomi 100
norad: 43804
transmitters:
  - name: 9k6 FSK downlink
    frequency: 437.775e6
    modulation: FSK
    baud: 9600
    framing: AX100 ASM+Golay
    protocol: csp
