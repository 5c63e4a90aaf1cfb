version: 1
input: hex:-
blocks:
  - block: whiten
    sequence: CCSDS
outputs:
  - hex
