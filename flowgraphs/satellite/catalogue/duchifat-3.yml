version: 1
name: DUCHIFAT-3
norad: 44854
transmitters:
  - name: 9k6 BPSK downlink
    frequency: 436.400e6
    modulation: BPSK
    baud: 9600
    framing: AX.25 G3RUH
    protocol: ax25
