# The sync word takes in the end of the preamble.
sync: 0x55552DD4
steps:
  - size: 64
  - reed-solomon: {parity: 16, first-root: 1}
  - crc: arc
