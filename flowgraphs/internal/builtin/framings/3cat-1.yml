# A CC1101 in fixed-length mode, with a Reed-Solomon code added in software.
sync: 0xD391D391
steps:
  - size: 255
  - whitening: pn9
  - reed-solomon: {parity: 32, first-root: 1}
