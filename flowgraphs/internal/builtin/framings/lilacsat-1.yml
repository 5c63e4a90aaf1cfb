# An unbroken, differentially precoded CCSDS convolutional stream. The sync word
# is the part of the coded marker 1ACFFC1D that does not depend on earlier bits.
# The last 7 bytes of every 24 are Codec2 voice, which is not delivered.
sync: 0xBA1A859978ADC
steps:
  - convolutional: {name: ccsds, continuous: true}
  - differential
  - size: 116
  - whitening: ccsds
  - pick: [0-12, 20-36, 44-60, 68-84, 92-108]
