# An AX.25 header, then a length that counts all that follows the header.
sync: 0x2EFC9827
steps:
  - length: {at: 16, bytes: 2, order: little, add: 16, most: 224}
  - crc: {name: xmodem, order: little}
