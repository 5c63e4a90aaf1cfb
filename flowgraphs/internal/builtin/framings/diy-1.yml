# An RFM22 packet: four header bytes, the length, the data.
# The sync word takes in the end of the preamble, in either phase.
sync: [0xAAAA2DD4, 0x55552DD4]
steps:
  - length: {at: 4, add: 7}
  - crc: xmodem
