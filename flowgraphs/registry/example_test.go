package registry_test

import (
	"fmt"
	"log"

	"github.com/satpipe/satpipe/blocks/stream"
	_ "github.com/satpipe/satpipe/flowgraphs/receiver" // adds the built-in entries
	"github.com/satpipe/satpipe/flowgraphs/registry"
)

// A block is built by name, from parameters as a user writes them.
func Example() {
	entry, err := registry.Blocks.Find("resample")
	if err != nil {
		log.Fatal(err)
	}
	block, info, err := entry.Build(stream.Info{Kind: stream.Real, RateHz: 48000}, map[string]string{"out-rate": "9.6k"})
	if err != nil {
		log.Fatal(err)
	}
	var out stream.Chunk
	block.Process(&out, stream.Chunk{Real: make([]float32, 24000)})
	block.Flush(&out)
	fmt.Println(out.Len(), info.Kind, "samples at", info.RateHz, "Hz")
	// Output: 4800 real samples at 9600 Hz
}
