# An Si4463 in fixed-length mode. The sync word takes in the end of the preamble.
sync: 0xAAAA2DD4
steps:
  - size: 37
  - whitening: {name: pn9-msb, seed: 0x1E1}
  - crc: cc11xx
