package graph_test

import (
	"context"
	"log"
	"strings"

	"github.com/satpipe/satpipe/flowgraphs/graph"
)

// The file whitens the frames on standard input, and prints them in hex.
func Example() {
	g, err := graph.Load("testdata/whiten.yml")
	if err != nil {
		log.Fatal(err)
	}
	if err := g.Run(context.Background(), graph.Options{Stdin: strings.NewReader("00000000\n")}); err != nil {
		log.Fatal(err)
	}
	// Output: ff480ec0
}
