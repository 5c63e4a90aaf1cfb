version: 1
name: D-STAR ONE iSat
norad: 43879
aliases: [D-STAR ONE]
transmitters:
  - name: 4k8 FSK downlink
    frequency: 435.700e6
    modulation: FSK
    baud: 4800
    framing: Mobitex
