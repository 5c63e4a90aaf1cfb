# An SX126x in FSK packet mode. The sync word takes in the end of the preamble.
sync: 0x55551212
steps:
  - whitening: pn9-msb
  - length: {add: 3}
  - crc: {name: aug-ccitt, final-xor: 0xFFFF}
  - drop: 1
