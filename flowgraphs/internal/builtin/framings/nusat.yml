# The length, a CRC-8 of the data, and the whitened data, padded to fill a codeword.
sync: 0x01E5AACC
steps:
  - size: 64
  - reed-solomon: {parity: 4, first-root: 1}
  - length: {add: 2}
  - whitening:
      from: 2
      bytes: 1D8B060C54DF21CB5C74E315680441917A3D7A8130571A0A09DB33571F86EF58 E016BD9BA642FB09D6CBE1278EE7951B464CEEC3757DA61CF245
  - crc: {width: 8, polynomial: 0x07, at: 1, from: 2}
  - drop: 1
