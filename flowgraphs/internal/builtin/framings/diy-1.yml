# An RFM22 packet: four header bytes, the length, the data.
sync: 0x2DD4
steps:
  - length: {at: 4, add: 7}
  - crc: xmodem
