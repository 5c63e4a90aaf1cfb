version: 1
name: GOMX-3
norad: 40949
transmitters:
  - name: 19k2 FSK downlink
    frequency: 437.250e6
    modulation: FSK
    baud: 19200
    framing: AX100 Reed Solomon
    protocol: csp
