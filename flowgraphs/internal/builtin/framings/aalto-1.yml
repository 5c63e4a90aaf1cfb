# A CC1125 in variable-length mode, with the CRC of AX.25 in place of its own.
sync: 0x352E352E
steps:
  - whitening: pn9
  - length: {add: 3}
  - crc: x25
  - drop: 1
