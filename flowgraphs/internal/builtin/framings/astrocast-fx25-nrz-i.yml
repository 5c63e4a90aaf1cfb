# FX.25 with the dual basis and no bit stuffing, so a flag may lie inside the frame.
line: [nrzi]
sync: 0x75FAC1A358D06476
steps:
  - size: 255
  - lsb-first
  - reed-solomon: ccsds-dual
  - drop: {fill: 7E}
  - until: 7E
  - crc: x25
