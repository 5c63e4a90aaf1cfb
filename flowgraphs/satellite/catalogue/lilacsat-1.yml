version: 1
name: LilacSat-1
norad: 42725
aliases: [CN02, QB50 CN02, LO-90]
transmitters:
  - name: 9k6 BPSK downlink
    frequency: 436.510e6
    modulation: BPSK
    baud: 9600
    framing: LilacSat-1
    transport: {protocol: KISS no control byte}
