# The AX5043's error correction around HDLC. The sync word is what the code
# and the interleaver make of the flags before the frame.
sync: 0x8AE68AE6
steps:
  - transpose: {rows: 4, columns: 4}
  - convolutional: {taps: [0x19, 0x17], inverted: first, continuous: true}
  - hdlc: {least: 8, most: 512}
  - crc: {name: modbus, final-xor: 0xFFFF}
