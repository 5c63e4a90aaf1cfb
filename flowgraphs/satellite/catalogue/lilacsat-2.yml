version: 1
name: LilacSat-2
norad: 40908
transmitters:
  - name: 9k6 BPSK downlink
    frequency: 437.200e6
    modulation: BPSK
    baud: 9600
    framing: CCSDS Concatenated
    options: {frame-size: 114, rs-basis: conventional, precoding: differential}
    transport: {protocol: KISS no control byte}
  - name: 4k8 FSK downlink
    frequency: 437.225e6
    modulation: FSK
    baud: 4800
    framing: CCSDS Concatenated
    options: {frame-size: 114, rs-basis: conventional}
    transport: {protocol: KISS no control byte}
  - name: 300 baud subaudio downlink
    frequency: 437.200e6
    modulation: FSK subaudio
    baud: 300
    framing: CCSDS Reed-Solomon
    options: {frame-size: 114, rs-basis: conventional}
    transport: {protocol: KISS no control byte}
