version: 1
name: ATL-1
norad: 44830
aliases: [MO-106]
transmitters:
  - name: 1k25 FSK long concatenated FEC
    frequency: 437.175e6
    modulation: FSK
    baud: 1250
    framing: AO-40 FEC
  - name: 1k25 FSK short concatenated FEC
    frequency: 437.175e6
    modulation: FSK
    baud: 1250
    framing: AO-40 FEC short
  - name: 1k25 FSK long RA FEC
    frequency: 437.175e6
    modulation: FSK
    baud: 1250
    framing: SMOG-P RA
    options: {frame-size: 256}
  - name: 1k25 FSK short RA FEC
    frequency: 437.175e6
    modulation: FSK
    baud: 1250
    framing: SMOG-P RA
    options: {frame-size: 128}
  - name: 1k25 FSK signalling
    frequency: 437.175e6
    modulation: FSK
    baud: 1250
    framing: SMOG-P Signalling
  - name: 2k5 FSK long concatenated FEC
    frequency: 437.175e6
    modulation: FSK
    baud: 2500
    framing: AO-40 FEC
  - name: 2k5 FSK short concatenated FEC
    frequency: 437.175e6
    modulation: FSK
    baud: 2500
    framing: AO-40 FEC short
  - name: 2k5 FSK long RA FEC
    frequency: 437.175e6
    modulation: FSK
    baud: 2500
    framing: SMOG-P RA
    options: {frame-size: 256}
  - name: 2k5 FSK short RA FEC
    frequency: 437.175e6
    modulation: FSK
    baud: 2500
    framing: SMOG-P RA
    options: {frame-size: 128}
  - name: 5k FSK long concatenated FEC
    frequency: 437.175e6
    modulation: FSK
    baud: 5000
    framing: AO-40 FEC
  - name: 5k FSK short concatenated FEC
    frequency: 437.175e6
    modulation: FSK
    baud: 5000
    framing: AO-40 FEC short
  - name: 5k FSK long RA FEC
    frequency: 437.175e6
    modulation: FSK
    baud: 5000
    framing: SMOG-P RA
    options: {frame-size: 256}
  - name: 5k FSK short RA FEC
    frequency: 437.175e6
    modulation: FSK
    baud: 5000
    framing: SMOG-P RA
    options: {frame-size: 128}
  - name: 12k5 FSK long concatenated FEC
    frequency: 437.175e6
    modulation: FSK
    baud: 12500
    framing: AO-40 FEC
  - name: 12k5 FSK short concatenated FEC
    frequency: 437.175e6
    modulation: FSK
    baud: 12500
    framing: AO-40 FEC short
  - name: 12k5 FSK long RA FEC
    frequency: 437.175e6
    modulation: FSK
    baud: 12500
    framing: SMOG-P RA
    options: {frame-size: 256}
  - name: 12k5 FSK short RA FEC
    frequency: 437.175e6
    modulation: FSK
    baud: 12500
    framing: SMOG-P RA
    options: {frame-size: 128}
