version: 1
name: S-NET A
norad: 43188
aliases: [DP0TBB]
transmitters:
  - name: 1k2 AFSK downlink
    frequency: 435.950e6
    modulation: AFSK
    baud: 1200
    carrier: 1500
    deviation: -600
    framing: S-NET
