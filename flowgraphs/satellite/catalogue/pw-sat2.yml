version: 1
name: PW-Sat2
norad: 43814
transmitters:
  - name: 1k2 BPSK downlink
    frequency: 435.275e6
    modulation: BPSK
    baud: 1200
    framing: AX.25 G3RUH
    protocol: ax25
  - name: 9k6 BPSK downlink
    frequency: 435.275e6
    modulation: BPSK
    baud: 9600
    framing: AX.25 G3RUH
    protocol: ax25
