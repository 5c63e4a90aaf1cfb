version: 1
name: BEESAT-9
norad: 44412
transmitters:
  - name: 4k8 FSK downlink
    frequency: 435.950e6
    modulation: FSK
    baud: 4800
    framing: Mobitex-NX
