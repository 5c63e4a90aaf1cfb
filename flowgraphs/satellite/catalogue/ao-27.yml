version: 1
name: AO-27
norad: 22825
aliases: [EYESAT-1]
transmitters:
  - name: 1k2 AFSK telemetry downlink
    frequency: 436.795e6
    modulation: AFSK
    baud: 1240
    carrier: 1700
    deviation: 500
    framing: AX.25
    protocol: ax25
