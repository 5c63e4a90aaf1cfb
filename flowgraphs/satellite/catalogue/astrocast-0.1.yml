version: 1
name: Astrocast 0.1
norad: 43798
transmitters:
  - name: 1k2 FSK FX.25 NRZ-I downlink
    frequency: 437.175e6
    modulation: FSK
    baud: 1200
    framing: Astrocast FX.25 NRZ-I
  - name: 1k2 FSK FX.25 NRZ downlink
    frequency: 437.175e6
    modulation: FSK
    baud: 1200
    framing: Astrocast FX.25 NRZ
  - name: 9k6 FSK downlink
    frequency: 437.175e6
    modulation: FSK
    baud: 9600
    framing: CCSDS Reed-Solomon
    options: {frame-size: 1115, rs-basis: dual, rs-interleaving: 5}
