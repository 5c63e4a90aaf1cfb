version: 1
name: CA03
norad: 42734
aliases: [QB50 CA03, ExAlta-1]
transmitters:
  - name: 4k8 FSK downlink
    frequency: 436.705e6
    modulation: FSK
    baud: 4800
    framing: AX100 Reed Solomon
    protocol: csp
  - name: 9k6 FSK downlink
    frequency: 436.705e6
    modulation: FSK
    baud: 9600
    framing: AX100 Reed Solomon
    protocol: csp
