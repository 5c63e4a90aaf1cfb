version: 1
name: SOKRAT
norad: 44404
transmitters:
  - name: 4k8 FSK downlink
    frequency: 436.000e6
    modulation: FSK
    baud: 4800
    framing: Mobitex
