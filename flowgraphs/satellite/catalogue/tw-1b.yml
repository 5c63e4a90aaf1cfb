version: 1
name: TW-1B
norad: 40927
transmitters:
  - name: 4k8 FSK downlink
    frequency: 437.645e6
    modulation: FSK
    baud: 4800
    framing: AX100 Reed Solomon
    protocol: csp
