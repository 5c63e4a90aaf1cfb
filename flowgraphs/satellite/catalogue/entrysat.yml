version: 1
name: EntrySat
norad: 44429
transmitters:
  - name: 9k6 BPSK downlink
    frequency: 436.950e6
    modulation: BPSK
    baud: 9600
    framing: AX.25 G3RUH
    protocol: ax25
