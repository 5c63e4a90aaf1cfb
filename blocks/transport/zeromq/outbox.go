package zeromq

import (
	"context"
	"encoding/binary"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/blocks/transport/internal/tally"
)

// message is one PDU, or a run of samples, on its way out.
type message struct {
	data  []byte
	items int
	index uint64 // of the first sample
	clock clock
	info  stream.Info
}

// cost is the memory that a queued message is taken to need.
func (m message) cost() int { return len(m.data) + 128 }

// split cuts a message after n items.
func (m message) split(n int) (head, tail message) {
	head, tail = m, m
	at := n * (len(m.data) / m.items)
	head.data, head.items = m.data[:at], n
	tail.data, tail.items, tail.index = m.data[at:], m.items-n, m.index+uint64(n)
	return head, tail
}

// itemsAsked reads a request, whose last frame is the most items wanted.
func itemsAsked(request [][]byte) int {
	if count := request[len(request)-1]; len(count) == 4 {
		return int(min(max(binary.LittleEndian.Uint32(count), 1), math.MaxInt32))
	}
	return math.MaxInt
}

// outbox holds what a Push or Rep socket has yet to send.
//
// When it is full the writer waits, so that a file is not read faster than the
// peer takes it. But a peer that takes nothing for as long as patience is
// given up on: messages are dropped, and counted, until it takes one again.
type outbox struct {
	patience time.Duration
	insist   context.Context // while this lasts, patience never runs out; may be nil
	hurried  bool            // put never waits
	tally    *tally.Tally

	mu       sync.Mutex
	changed  chan struct{} // closed and replaced at each change
	queue    []message
	bytes    int // in the queue, or taken and not yet settled
	lastSent time.Time
	gaveUp   bool
}

func (o *outbox) signal() {
	close(o.changed)
	o.changed = make(chan struct{})
}

// waitFor waits, with the lock held, until no more than bytes are unsent or patience runs out.
func (o *outbox) waitFor(bytes int) bool {
	for began := time.Now(); o.bytes > bytes && !o.gaveUp; {
		changed := o.changed
		o.mu.Unlock()
		select {
		case <-changed:
		case <-time.After(o.patience / 10):
		}
		o.mu.Lock()
		insisting := o.insist != nil && o.insist.Err() == nil
		o.gaveUp = !insisting && min(time.Since(began), time.Since(o.lastSent)) > o.patience
	}
	return o.bytes <= bytes
}

func (o *outbox) put(m message) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if room := max(0, backlogBytes-m.cost()); o.hurried && o.bytes > room || !o.waitFor(room) {
		if o.tally.Lost.Add(int64(m.items)) == int64(m.items) {
			o.tally.Notef("no peer is taking the data and the queue is full, so data is being dropped")
		}
		return
	}
	o.queue, o.bytes = append(o.queue, m), o.bytes+m.cost()
	o.signal()
}

// take waits for a message of at most so many items, which must then be settled.
func (o *outbox) take(ctx context.Context, items int) (m message, ok bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for len(o.queue) == 0 && ctx.Err() == nil {
		changed := o.changed
		o.mu.Unlock()
		select {
		case <-changed:
		case <-ctx.Done():
		}
		o.mu.Lock()
	}
	if ctx.Err() != nil {
		return m, false
	}
	if m = o.queue[0]; m.items > items {
		o.bytes -= m.cost()
		m, o.queue[0] = m.split(items)
		o.bytes += m.cost() + o.queue[0].cost()
		return m, true
	}
	o.queue[0], o.queue = message{}, o.queue[1:]
	return m, true
}

// settle counts a message as sent, or else puts it back for another peer.
func (o *outbox) settle(m message, sent bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if sent {
		o.bytes, o.lastSent, o.gaveUp = o.bytes-m.cost(), time.Now(), false
		o.tally.Items.Add(int64(m.items))
	} else {
		o.queue = slices.Insert(o.queue, 0, m)
	}
	o.signal()
}

// drain waits until all is sent or patience runs out.
func (o *outbox) drain() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.waitFor(0)
}

// abandon counts as lost what is left once the driver has stopped.
func (o *outbox) abandon() {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, m := range o.queue {
		o.tally.Lost.Add(int64(m.items))
	}
	o.queue, o.bytes = nil, 0
}
