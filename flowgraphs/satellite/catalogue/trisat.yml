version: 1
name: TRISAT
norad: 46280
transmitters:
  - name: 9766 baud FSK downlink
    frequency: 435.6125e6
    modulation: FSK
    baud: 9766
    framing: CCSDS Concatenated
    options: {frame-size: 223, rs-basis: dual, convolutional: NASA-DSN}
