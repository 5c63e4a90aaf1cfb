version: 1
name: 1KUNS-PF
norad: 43466
transmitters:
  - name: 1k2 FSK downlink
    frequency: 437.300e6
    modulation: FSK
    baud: 1200
    framing: AX100 ASM+Golay
    protocol: csp
    telemetry: [1kuns-pf]
    pictures: 1kuns-pf
  - name: 9k6 FSK downlink
    frequency: 437.300e6
    modulation: FSK
    baud: 9600
    framing: AX100 ASM+Golay
    protocol: csp
    telemetry: [1kuns-pf]
    pictures: 1kuns-pf
