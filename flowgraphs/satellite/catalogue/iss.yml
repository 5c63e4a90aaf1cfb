version: 1
name: ISS
norad: 25544
aliases: [ARISS, RS0ISS, NA1SS, Zarya]
transmitters:
  - name: 1k2 AFSK packet
    frequency: 145.825e6
    modulation: AFSK
    baud: 1200
    carrier: 1700
    deviation: 500
    framing: AX.25
    protocol: ax25
