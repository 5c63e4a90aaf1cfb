version: 1
name: SanoSat-1
norad: 51031
transmitters:
  - name: 500baud FSK downlink
    frequency: 436.235e6
    modulation: FSK
    baud: 500
    framing: SanoSat
