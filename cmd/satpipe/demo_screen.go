package main

import (
	"fmt"
	"io"

	"github.com/satpipe/satpipe/blocks/pdu"
	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/blocks/transport/pduio"
)

// progressLines is how many lines stand for all the chunks of a picture.
const progressLines = 4

// demoScreen is the text sink, but counts a picture's chunks instead of showing their bytes.
type demoScreen struct {
	*pduio.Writer
	w            io.Writer
	seen, chunks int
}

func newDemoScreen(w io.Writer, chunks int) *demoScreen {
	return &demoScreen{Writer: pduio.NewWriter(keptOpen{w}, pduio.Text), w: w, chunks: chunks}
}

func (s *demoScreen) Write(c stream.Chunk) (err error) {
	for _, p := range c.PDUs {
		if p.Meta.Get("image_chunk") == nil {
			err = s.Writer.Write(stream.Chunk{PDUs: []pdu.PDU{p}})
		} else if s.seen++; s.seen*progressLines%s.chunks < progressLines {
			_, err = fmt.Fprintf(s.w, "picture: %d of %d chunks\n", s.seen, s.chunks)
		}
		if err != nil {
			break
		}
	}
	return err
}

type keptOpen struct{ io.Writer }

func (keptOpen) Close() error { return nil }
