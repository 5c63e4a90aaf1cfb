# The 400 baud block of the Phase 3 satellites.
sync: 0x3915ED30
steps:
  - size: 514
  - crc: ccitt-false
