version: 1
name: AMGU-1
norad: 44394
aliases: [AMURSAT]
transmitters:
  - name: 4k8 FSK downlink
    frequency: 436.250e6
    modulation: FSK
    baud: 4800
    framing: Mobitex
