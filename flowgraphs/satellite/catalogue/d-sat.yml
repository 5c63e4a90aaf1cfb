version: 1
name: D-SAT
norad: 42794
transmitters:
  - name: 4k8 AFSK downlink
    frequency: 437.505e6
    modulation: AFSK
    baud: 4800
    carrier: 3600
    deviation: -1200
    framing: U482C
    protocol: csp
