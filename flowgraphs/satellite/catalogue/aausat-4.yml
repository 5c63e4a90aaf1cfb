# A frame is a length of two bytes, and then a CSP packet with its header reversed.
# No protocol is named, since csp-reversed would read the length as half of the header.
version: 1
name: AAUSAT-4
norad: 41460
transmitters:
  - name: 2k4 FSK downlink
    frequency: 437.425e6
    modulation: FSK
    baud: 2400
    framing: AAUSAT-4
  - name: 9k6 FSK downlink
    frequency: 437.425e6
    modulation: FSK
    baud: 9600
    framing: AAUSAT-4
