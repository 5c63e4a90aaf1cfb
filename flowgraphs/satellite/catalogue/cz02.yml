version: 1
name: CZ02
norad: 42790
aliases: [QB50 CZ02, VZLUSAT-1]
transmitters:
  - name: 4k8 AFSK downlink
    frequency: 437.240e6
    modulation: AFSK
    baud: 4800
    carrier: 3600
    deviation: -1200
    framing: U482C
    protocol: csp
