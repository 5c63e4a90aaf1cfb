package jt4_test

import (
	"fmt"
	"log"

	"github.com/satpipe/satpipe/blocks/pdu"
	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/blocks/weak"
	"github.com/satpipe/satpipe/blocks/weak/jt4"
)

func Example() {
	const rateHz = 4000
	tones, err := jt4.Encode("CQ PI9CAM JO32")
	if err != nil {
		log.Fatal(err)
	}
	silence := make([]complex64, 2*rateHz)
	samples := weak.FSK{Tones: tones, BaudRate: jt4.BaudRate, SpacingHz: jt4.DSLWPSpacingHz}.Modulate(silence, rateHz)

	detector, err := jt4.New(stream.Info{Kind: stream.Complex, RateHz: rateHz}, jt4.Config{
		Search: weak.Search{LowHz: -100, HighHz: 100}, SpacingHz: jt4.DSLWPSpacingHz,
	})
	if err != nil {
		log.Fatal(err)
	}
	var out stream.Chunk
	detector.Process(&out, stream.Chunk{Complex: samples})
	detector.Flush(&out)
	for _, p := range out.PDUs {
		fmt.Printf("%.2f s: %s\n", p.OffsetS, p.Meta.Get(pdu.Message))
	}
	// Output: 2.00 s: CQ PI9CAM JO32
}
