version: 1
name: AO-73
norad: 39444
aliases: [FUNcube-1]
transmitters:
  - name: 1k2 BPSK downlink
    frequency: 145.935e6
    modulation: DBPSK
    baud: 1200
    framing: AO-40 FEC
