# What satpipe.service receives, and where the frames go; see satpipe-run(1).
# After a change:  satpipe run --check /etc/satpipe/station.yml && systemctl restart satpipe
version: 1

# FM audio as gqrx sends it. An empty host is loopback; write 0.0.0.0 to hear another machine.
input: {source: "udp://:7355"}

# Each takes a satellite's name, its NORAD number or a generic mode.
blocks:
  - {block: decode, from: input, satellite: afsk1200}
  - {block: decode, from: input, satellite: fsk9600}

outputs:
  - text                # to the journal
  - json:frames.jsonl   # in /var/lib/satpipe, the only folder that the service can write in
  - kiss+tcp://:8001    # for a telemetry program on this machine
