version: 1
name: FOSSASAT-2
norad: 99505
transmitters:
  - name: 9k6 FSK downlink
    frequency: 436.900e6
    modulation: FSK
    baud: 9600
    framing: FOSSASAT
