# The whitening lies inside the Reed-Solomon code.
sync: 0x3C674952
steps:
  - size: 164
  - reed-solomon: ccsds
  - whitening: ccsds
  - crc: {name: crc32c, order: big}
  - crc: ccitt-false
