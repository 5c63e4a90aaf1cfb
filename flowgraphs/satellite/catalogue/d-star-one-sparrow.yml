version: 1
name: D-STAR ONE Sparrow
norad: 43881
transmitters:
  - name: 4k8 FSK downlink
    frequency: 435.700e6
    modulation: FSK
    baud: 4800
    framing: Mobitex
