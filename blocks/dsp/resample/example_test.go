package resample_test

import (
	"fmt"
	"log"

	"github.com/satpipe/satpipe/blocks/dsp/resample"
)

func Example() {
	r, err := resample.New[float32](resample.Config{InHz: 44100, OutHz: 48000})
	if err != nil {
		log.Fatal(err)
	}
	out := r.Process(nil, make([]float32, 44100))
	out = r.Flush(out)
	fmt.Println(len(out), "samples")
	// Output: 48000 samples
}
