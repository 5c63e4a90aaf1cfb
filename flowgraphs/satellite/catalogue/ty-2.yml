version: 1
name: TY-2
norad: 43155
transmitters:
  - name: 9k6 FSK downlink
    frequency: 435.350e6
    modulation: FSK
    baud: 9600
    framing: AX100 ASM+Golay
    protocol: csp
