version: 1
name: FloripaSat-1
norad: 44885
transmitters:
  - name: 1k2 FSK beacon
    frequency: 145.900e6
    modulation: FSK
    baud: 1200
    framing: NGHam no Reed Solomon
  - name: 2k4 FSK downlink
    frequency: 436.100e6
    modulation: FSK
    baud: 2400
    framing: NGHam no Reed Solomon
