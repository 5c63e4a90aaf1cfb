// Package transport defines the sources and sinks that connect streams to
// files and sockets. Each medium and wire format is a package below this one.
package transport

import (
	"context"
	"errors"

	"github.com/satpipe/satpipe/blocks/stream"
)

// ErrIdle is returned by a live source, once a pause, when its sender has gone
// quiet. The stream may resume: keep reading.
var ErrIdle = errors.New("the stream has paused")

// Source delivers a stream.
type Source interface {
	// Info describes the stream. A live source may learn more with its first chunk.
	Info() stream.Info
	// Read replaces the contents of c with the next items. It returns no items
	// with an error: io.EOF at the end, ErrIdle at a pause, or the context's
	// error once that is done and all that was already received has been read.
	Read(ctx context.Context, c *stream.Chunk) error
	// Stats may be called from any goroutine.
	Stats() Stats
	Close() error
}

// Sink takes a stream.
type Sink interface {
	// Write sends c on without keeping its sample slices. PDUs have left the
	// process, or are queued for each client, when it returns. A server never
	// waits for a client.
	Write(c stream.Chunk) error
	// Stats may be called from any goroutine.
	Stats() Stats
	// Close sends what is queued, waiting a bounded time.
	Close() error
}

// Stats counts what a source or sink has handled since it was opened.
type Stats struct {
	Items    int64 // samples or PDUs passed on
	Lost     int64 // items that went missing on the way, or were dropped from a full queue
	Rejected int64 // messages that were damaged, repeated or over a limit
	Clients  int   // peers connected now
}
