version: 1
name: AISAT
norad: 40054
transmitters:
  - name: 4k8 AFSK downlink
    frequency: 437.250e6
    modulation: AFSK
    baud: 4800
    carrier: 3600
    deviation: -1200
    framing: U482C
    protocol: csp
