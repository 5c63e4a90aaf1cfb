version: 1
name: Zhou Enlai
norad: 43156
transmitters:
  - name: 9k6 BPSK downlink
    frequency: 436.420e6
    modulation: BPSK
    baud: 9600
    framing: AX.25 G3RUH
    protocol: ax25
