version: 1
name: ITASAT 1
norad: 43786
transmitters:
  - name: 1k2 BPSK downlink
    frequency: 145.860e6
    modulation: BPSK
    baud: 1200
    framing: AX.25
    protocol: ax25
