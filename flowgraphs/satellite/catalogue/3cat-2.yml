version: 1
name: 3CAT-2
norad: 41732
transmitters:
  - name: 9k6 BPSK downlink
    frequency: 145.970e6
    modulation: BPSK
    baud: 9600
    framing: AX.25
