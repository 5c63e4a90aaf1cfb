version: 1
name: SiriusSat-1
norad: 43595
aliases: [RS13S]
transmitters:
  - name: 4k8 FSK downlink
    frequency: 435.570e6
    modulation: FSK
    baud: 4800
    framing: AX.25 G3RUH
    protocol: ax25
