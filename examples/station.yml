# Three satellites from one RTL-SDR behind rtl_tcp. Run it with: satpipe run station.yml
version: 1

input:
  source: rtltcp://:1234?gain=40
  rate: 2.4M
  center-frequency: 436.5M

blocks:
  # A block reads the one above it, unless "from" names another.
  - {block: channel, name: tanusha-iq, from: input, frequency: 437.05M}
  - {block: decode, name: tanusha, satellite: TANUSHA-3}

  - {block: channel, from: input, frequency: 437.3M}
  - {block: decode, name: kuns, satellite: 1KUNS-PF, images: pictures}

  - {block: channel, from: input, frequency: 435.525M}
  - {block: decode, name: picsat, satellite: PicSat}

outputs:
  # With no "from", an output takes the frames of every branch.
  - text
  - json:frames.jsonl
  - {sink: "kiss+tcp://:8001", from: [tanusha, picsat]}
  - {sink: "zmq+pub://:5555?tags", from: tanusha-iq}
