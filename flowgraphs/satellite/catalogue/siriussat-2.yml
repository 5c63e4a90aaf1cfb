version: 1
name: SiriusSat-2
norad: 43596
aliases: [RS14S]
transmitters:
  - name: 4k8 FSK downlink
    frequency: 435.670e6
    modulation: FSK
    baud: 4800
    framing: AX.25 G3RUH
    protocol: ax25
