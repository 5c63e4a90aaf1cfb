// Package tally keeps the counts of a source or sink of PDUs.
package tally

import (
	"fmt"
	"sync/atomic"

	"github.com/satpipe/satpipe/blocks/transport"
)

// maxComplaints bounds what a stream of bad input can write to the terminal.
const maxComplaints = 5

// Tally may be used from any goroutine. The zero value is ready for use.
type Tally struct {
	Items, Lost, Rejected, Clients atomic.Int64

	Note func(line string) // takes lines for the operator; may be nil

	complaints atomic.Int64
}

// Stats returns the counts.
func (t *Tally) Stats() transport.Stats {
	return transport.Stats{Items: t.Items.Load(), Lost: t.Lost.Load(), Rejected: t.Rejected.Load(), Clients: int(t.Clients.Load())}
}

// Notef tells the operator.
func (t *Tally) Notef(format string, args ...any) {
	if t.Note != nil {
		t.Note(fmt.Sprintf(format, args...))
	}
}

// Complainf tells the operator, but only the first few times.
func (t *Tally) Complainf(format string, args ...any) {
	switch n := t.complaints.Add(1); {
	case n < maxComplaints:
		t.Notef(format, args...)
	case n == maxComplaints:
		t.Notef(format+" (further faults are only counted)", args...)
	}
}

// Reject counts a bad message and complains of it.
func (t *Tally) Reject(why error) {
	t.Rejected.Add(1)
	t.Complainf("skipped: %v", why)
}
