version: 1
name: AT03
norad: 42784
aliases: [Pegasus, QB50 AT03]
transmitters:
  - name: 9k6 FSK downlink
    frequency: 436.670e6
    modulation: FSK
    baud: 9600
    framing: TT-64
