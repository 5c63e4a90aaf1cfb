package receiver_test

import (
	"context"
	"fmt"
	"log"

	"github.com/satpipe/satpipe/blocks/packet/ax25"
	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/flowgraphs/receiver"
	"github.com/satpipe/satpipe/flowgraphs/satellite"
	"github.com/satpipe/satpipe/flowgraphs/simulate"
)

func Example() {
	must := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	sat, err := satellite.Find("SiriusSat-1")
	must(err)

	// Any source of samples will do. This one is simulated.
	signal, err := simulate.Frames(sat.Transmitters[0], nil, 1)
	must(err)
	source, err := simulate.New(signal, simulate.Config{RateHz: 48000, IQ: true, Noise: true, EbN0dB: 10, GapS: 0.1})
	must(err)

	r, err := receiver.New(source.Info(), sat, receiver.Options{})
	must(err)
	var in, out stream.Chunk
	for source.Read(context.Background(), &in) == nil {
		r.Process(&out, in)
	}
	r.Flush(&out)
	for _, p := range out.PDUs {
		frame, err := ax25.Parse(p.Data)
		must(err)
		fmt.Println(frame)
	}
	// Output: N0CALL>CQ:satpipe test frame 0: the quick brown fox jumps over the lazy dog
}
