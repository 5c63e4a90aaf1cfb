sync: 0x2DD4
steps:
  - size: 64
  - reed-solomon: {parity: 16, first-root: 1}
  - crc: arc
