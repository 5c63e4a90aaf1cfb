# A CCSDS frame whose Reed-Solomon code leaves out the first ten bytes.
sync: 0x1ACFFC1D
steps:
  - size: 125
  - whitening: ccsds
  - drop: 10
  - reed-solomon: ccsds
