# The sync word is the call sign OZ4CUB. A marker then tells a short frame from a long one.
sync: 0x4F5A34435542
steps:
  - length: {table: {0xA6: 129, 0x59: 251}}
  - drop: 1
  - convolutional: ccsds
  - whitening: ccsds
  - reed-solomon: ccsds
