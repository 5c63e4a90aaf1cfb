// Package forward calls a block's optional methods, and does nothing if it
// lacks them. It is for whatever runs blocks or is made of them.
package forward

import "github.com/satpipe/satpipe/blocks/stream"

// Idle calls a stream.Idler.
func Idle(block stream.Block, out *stream.Chunk) {
	if idler, ok := block.(stream.Idler); ok {
		idler.Idle(out)
	}
}

// Shed calls a stream.Shedder, and reports whether block is one.
func Shed(block stream.Block, behind bool) bool {
	shedder, ok := block.(stream.Shedder)
	if ok {
		shedder.Shed(behind)
	}
	return ok
}

// Notes calls a stream.Noter.
func Notes(block stream.Block) []string {
	if noter, ok := block.(stream.Noter); ok {
		return noter.Notes()
	}
	return nil
}

// Err calls a stream.Failer.
func Err(block stream.Block) error {
	if failer, ok := block.(stream.Failer); ok {
		return failer.Err()
	}
	return nil
}

// Expect calls a stream.Expecter.
func Expect(block stream.Block, seconds float64) error {
	if expecter, ok := block.(stream.Expecter); ok {
		return expecter.Expect(seconds)
	}
	return nil
}
