# A CC1125 in variable-length mode, with the chip's default sync word.
sync: 0x930B51DE
steps:
  - whitening: pn9
  - length: {add: 3}
  - crc: cc11xx
  - drop: 1
