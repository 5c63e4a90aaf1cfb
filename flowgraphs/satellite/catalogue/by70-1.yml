version: 1
name: BY70-1
norad: 41909
transmitters:
  - name: 9k6 BPSK downlink
    frequency: 436.200e6
    modulation: BPSK
    baud: 9600
    framing: CCSDS Concatenated
    options: {frame-size: 114, rs-basis: conventional, precoding: differential}
    transport: {protocol: KISS no control byte}
