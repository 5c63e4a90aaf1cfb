# The sync word takes in the end of the preamble. The frame keeps its length byte.
sync: 0xAAAAAA7E
steps:
  - length: {add: 3}
  - crc: ccitt-false
