# A long packet of picture blocks, each a codeword of its own.
sync: 0x5B5BDDDD
steps:
  - lsb-first
  - length: {bytes: 2, order: little, add: -6, most: 8188}
  - drop: 2
  - blocks: 58
  - reed-solomon: {parity: 10, first-root: 0}
