# The sync word takes in the last byte of the preamble. The frame keeps its length byte.
sync: 0xAA7E
steps:
  - length: {add: 3}
  - crc: ccitt-false
