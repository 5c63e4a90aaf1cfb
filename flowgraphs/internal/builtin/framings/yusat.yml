# AX.25 with no line code and no stuffing, most significant bit first.
sync: 0x7E
steps:
  - until: {marker: 7E, least: 18, most: 255}
  - crc: x25
