# A variable-length packet with no whitening.
sync: 0xD391D391
steps:
  - length: {add: 3}
  - crc: cc11xx
  - drop: 1
