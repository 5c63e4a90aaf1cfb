# AX.25's line codes, applied in an order of their own, inside a Reed-Solomon codeword.
sync: 0x7E7E
steps:
  - until: {marker: 7E 7E, least: 32, most: 255}
  - lsb-first
  - reed-solomon: {parity: 16, first-root: 1}
  - unstuff
  - descramble: [12, 17]
  - nrzi
  - lsb-first
  - crc: xmodem
