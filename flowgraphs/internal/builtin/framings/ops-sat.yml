# A Reed-Solomon codeword inside an AX.25 frame. The code can mend what the
# frame's own CRC would refuse, so that is dropped unread.
line: [nrzi, descramble: [12, 17]]
sync: 0x7E
steps:
  - hdlc: {least: 51, most: 273}
  - drop: {at: -2, bytes: 2}
  - drop: 16
  - whitening: ccsds
  - reed-solomon: ccsds
