# A CC1125 in variable-length mode.
sync: 0x352E352E
steps:
  - whitening: pn9
  - length: {add: 3}
  - crc: cc11xx
  - drop: 1
