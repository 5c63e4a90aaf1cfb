version: 1
name: UA01
norad: 42732
aliases: [PolyITAN 2-SAU, QB50 UA01]
transmitters:
  - name: 9k6 BPSK downlink
    frequency: 436.600e6
    modulation: BPSK
    baud: 9600
    framing: UA01
    protocol: ax25
