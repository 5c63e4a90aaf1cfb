# Nine rows of 40 bytes from a UART. Each row is a flag, an address of 15 bytes,
# a counter, 22 bytes of the frame and a flag. The sync word is the end of the
# first row's address and its counter, so the bytes below count from its data.
line: [nrzi]
sync: 0x20C6178401
steps:
  - uart
  - size: 331
  - pick:
      - 24-38 + 64-78 + 104-118 + 144-158 + 184-198 + 224-238 + 264-278 + 304-318
      - 0-21
      - 40-61
      - 80-101
      - 120-141
      - 160-181
      - 200-221
      - 240-261
      - 280-301
      - 320-330
  - crc: {name: ccitt-false, order: little, from: 19}
