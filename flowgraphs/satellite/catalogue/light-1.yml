version: 1
name: Light-1
norad: 51509
transmitters:
  - name: 2k4 FSK downlink
    frequency: 437.710e6
    modulation: FSK
    baud: 2400
    framing: Light-1
