# The length, a CRC of the length alone, FF FF 00 00, the data, and a CRC of
# all but the first CRC. The sync word takes in the end of the preamble.
sync: 0xAAAAB42B
steps:
  - length: {add: 5, most: 130}
  - drop: {at: 1, bytes: 2}
  - crc: {name: ccitt-false, order: little}
  - drop: {fill: 00 FF FF 00 00}
