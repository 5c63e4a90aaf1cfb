version: 1
name: BY02
norad: 45857
aliases: [BY70-2]
transmitters:
  - name: 9k6 BPSK downlink
    frequency: 436.200e6
    modulation: BPSK
    baud: 9600
    framing: LilacSat-1
