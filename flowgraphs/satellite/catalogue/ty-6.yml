version: 1
name: TY-6
norad: 43158
transmitters:
  - name: 9k6 FSK downlink
    frequency: 436.100e6
    modulation: FSK
    baud: 9600
    framing: AX100 ASM+Golay
    protocol: csp
