# An SX1268 in FSK packet mode.
sync: 0x0123456789ABCDEF
steps:
  - whitening: {name: pn9-msb, seed: 0x100}
  - length: {add: 3}
  - crc: cc11xx
  - drop: 1
