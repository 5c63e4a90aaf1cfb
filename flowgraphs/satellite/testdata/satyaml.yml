# An invented satellite that uses every form of SatYAML 5.9.
name: 2001
alternative_names:
norad: 99001
telemetry_servers:
  - SatNOGS
  - SIDS http://localhost/frames
data:
  &beacon Beacon:
    telemetry: sat_1kuns_pf
  &pictures Pictures:
    image: sat_1kuns_pf
  &packets Packets:
    telemetry: csp
  &other Other:
    unknown
  &voice Voice:
    decoder: codec2_udp_sink
transports:
  &tm Stream:
    protocol: TM KISS
    virtual_channels:
    - 0
    - 2
    data:
    - *packets
transmitters:
  tones:
    frequency: 436.510e+6
    modulation: AFSK
    baudrate: 1199.5
    af_carrier: 1800
    deviation: -600
    fm_deviation: 4000
    framing: Mobitex-NX
    callsign: N0CALL
    data:
    - *other
    - *beacon
    - *pictures
    additional_data:
      codec2: *voice
  coded:
    frequency: 2.4e+9
    modulation: BPSK Manchester
    baudrate: 9600
    framing: CCSDS Concatenated
    frame size: 446
    RS basis: dual
    RS interleaving: 2
    precoding: differential
    scrambler: none
    convolutional: NASA-DSN uninverted
    transports:
    - *tm
