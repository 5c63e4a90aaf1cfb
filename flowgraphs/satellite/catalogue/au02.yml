version: 1
name: AU02
norad: 42723
aliases: [QB50 AU02, UNSW-EC0]
transmitters:
  - name: 4k8 AFSK downlink
    frequency: 436.525e6
    modulation: AFSK
    baud: 4800
    carrier: 3600
    deviation: -1200
    framing: U482C
    protocol: csp
