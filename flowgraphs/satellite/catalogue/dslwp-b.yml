version: 1
name: DSLWP-B
norad: 43472
aliases: [Longjiang-2, LO-94]
# Either radio may use any mode, which the receiver finds for itself. These are the two usual ones.
transmitters:
  - &radio
    name: radio 1
    frequency: 436.400e6
    modulation: Precoded GMSK
    baud: 500
    framing: DSLWP
    options: {code-rate: 1/4}
    transport: {protocol: TM short KISS, virtual-channels: [0, 2], packets: space-packet}
    telemetry: [dslwp]
    pictures: ssdv
  - <<: *radio
    name: radio 0
    frequency: 435.400e6
    baud: 250
    options: {code-rate: 1/2}
