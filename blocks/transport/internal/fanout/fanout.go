// Package fanout sends the same messages to many clients, none of which can
// hold up the sender or another client.
//
// All clients read one backlog, each at its own place, so memory does not grow
// with their number. One that falls too far behind loses its oldest messages.
package fanout

import (
	"context"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/satpipe/satpipe/blocks/transport/internal/tally"
)

const (
	// MaxClients is the most connections that Accept serves at once.
	MaxClients = 512
	// Linger is how long Close waits for clients to take what is queued.
	Linger = 2 * time.Second

	overhead  = 128      // bytes charged to each message beside its own
	batchSize = 16 << 10 // about the most bytes in one write
)

// Hub holds messages of type M until every client has taken them.
type Hub[M any] struct {
	maxBytes int
	tally    *tally.Tally

	mu      sync.Mutex
	changed sync.Cond
	backlog []entry[M]
	bytes   int
	clients []*client[M]
	closed  bool
}

type entry[M any] struct {
	message      M
	bytes, items int
}

type client[M any] struct {
	conn    io.WriteCloser
	next    int // index in the backlog
	writing int // items in the write under way
	gone    bool
	warned  bool
}

// New returns a hub whose backlog holds up to maxBytes. It counts items, losses and clients in t.
func New[M any](maxBytes int, t *tally.Tally) *Hub[M] {
	h := &Hub[M]{maxBytes: maxBytes, tally: t}
	h.changed.L = &h.mu
	return h
}

// Send queues a message, of about so many bytes and items, for the present clients.
func (h *Hub[M]) Send(message M, bytes, items int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.tally.Items.Add(int64(items))
	h.backlog = append(h.backlog, entry[M]{message, bytes + overhead, items})
	h.bytes += bytes + overhead
	slowest := len(h.backlog)
	for _, c := range h.clients {
		slowest = min(slowest, c.next)
	}
	drop := 0
	for ; drop < slowest || h.bytes > h.maxBytes && drop < len(h.backlog)-1; drop++ {
		h.bytes -= h.backlog[drop].bytes
	}
	for _, c := range h.clients {
		h.lose(c, h.items(c.next, drop))
		c.next = max(0, c.next-drop)
	}
	clear(h.backlog[:drop])
	h.backlog = h.backlog[drop:]
	h.changed.Broadcast()
}

func (h *Hub[M]) items(from, to int) (sum int) {
	for i := from; i < to; i++ {
		sum += h.backlog[i].items
	}
	return sum
}

func (h *Hub[M]) lose(c *client[M], items int) {
	h.tally.Lost.Add(int64(items))
	if items > 0 && !c.warned {
		c.warned = true
		h.tally.Complainf("a client is not keeping up, and is losing data; the others are not affected")
	}
}

// Serve sends conn each message from now on, as render appends it, while
// listen deals with what the client says. It closes conn and returns once
// listen returns, a write fails or the hub is closed.
func (h *Hub[M]) Serve(conn io.WriteCloser, render func(out []byte, message M) []byte, listen func()) {
	c := &client[M]{conn: conn}
	if !h.join(c) {
		conn.Close()
		return
	}
	var writer sync.WaitGroup
	writer.Go(func() {
		defer h.leave(c)
		for batch, open := h.take(c, nil, render); open; batch, open = h.take(c, batch[:0], render) {
			if _, err := conn.Write(batch); err != nil {
				return
			}
		}
	})
	listen()
	h.leave(c)
	writer.Wait()
}

func (h *Hub[M]) join(c *client[M]) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if !h.closed {
		c.next, h.clients = len(h.backlog), append(h.clients, c)
		h.tally.Clients.Store(int64(len(h.clients)))
		h.changed.Broadcast()
	}
	return !h.closed
}

func (h *Hub[M]) leave(c *client[M]) {
	c.conn.Close()
	h.mu.Lock()
	defer h.mu.Unlock()
	c.gone = true
	h.clients = slices.DeleteFunc(h.clients, func(other *client[M]) bool { return other == c })
	h.tally.Clients.Store(int64(len(h.clients)))
	h.changed.Broadcast()
}

// take waits for bytes to send to c, or for the end.
func (h *Hub[M]) take(c *client[M], out []byte, render func([]byte, M) []byte) (batch []byte, open bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for c.writing = 0; !c.gone; h.changed.Wait() {
		for ; c.next < len(h.backlog) && len(out) < batchSize; c.next++ {
			out = render(out, h.backlog[c.next].message)
			c.writing += h.backlog[c.next].items
		}
		if len(out) > 0 || h.closed {
			return out, len(out) > 0
		}
		c.writing = 0
	}
	return nil, false
}

// WaitForClient returns once a client is being served, or ctx is done.
func (h *Hub[M]) WaitForClient(ctx context.Context) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.waitUntil(ctx, func() bool { return len(h.clients) > 0 })
}

func (h *Hub[M]) waitUntil(ctx context.Context, done func() bool) error {
	defer context.AfterFunc(ctx, func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.changed.Broadcast()
	})()
	for !done() {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		h.changed.Wait()
	}
	return nil
}

// Close gives the clients Linger to take what is queued, and counts the rest as lost.
func (h *Hub[M]) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), Linger)
	defer cancel()
	h.mu.Lock()
	defer h.mu.Unlock()
	h.closed = true
	h.changed.Broadcast()
	h.waitUntil(ctx, func() bool { return len(h.clients) == 0 })
	for _, c := range h.clients {
		h.lose(c, c.writing+h.items(c.next, len(h.backlog)))
		c.gone = true
		c.conn.Close()
	}
	h.clients = nil
}

// Accept runs serve on each connection to l, in a goroutine of its own, until
// ctx is done. Then it closes l and the connections, and waits for serve.
func Accept(ctx context.Context, l net.Listener, t *tally.Tally, serve func(net.Conn)) {
	defer context.AfterFunc(ctx, func() { l.Close() })()
	defer l.Close()
	var running sync.WaitGroup
	defer running.Wait()
	places := make(chan struct{}, MaxClients)
	for ctx.Err() == nil {
		conn, err := l.Accept()
		if err != nil {
			if ctx.Err() == nil {
				t.Complainf("cannot accept a client: %v", err)
			}
			Pause(ctx, 100*time.Millisecond)
			continue
		}
		select {
		case places <- struct{}{}:
			running.Go(func() {
				defer func() { <-places }()
				hold(ctx, conn, serve)
			})
		default:
			conn.Close()
			t.Complainf("turned a client away: %d are connected already", MaxClients)
		}
	}
}

// Redial runs serve on a connection to address until ctx is done. It waits
// for the peer to come up, and connects again whenever serve returns.
func Redial(ctx context.Context, network, address string, t *tally.Tally, serve func(net.Conn)) {
	dialer := net.Dialer{Timeout: 5 * time.Second}
	for first := true; ctx.Err() == nil; first = false {
		if conn, err := dialer.DialContext(ctx, network, address); err == nil {
			hold(ctx, conn, serve)
		} else if first && ctx.Err() == nil {
			t.Notef("waiting for the peer: %v", err)
		}
		Pause(ctx, 100*time.Millisecond)
	}
}

func hold(ctx context.Context, conn net.Conn, serve func(net.Conn)) {
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	defer conn.Close()
	serve(conn)
}

// Pause sleeps, but no longer than ctx lasts.
func Pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

// Connect dials a TCP server, which is given three seconds to come up, so that
// the two can be started together.
func Connect(ctx context.Context, address string) (net.Conn, error) {
	dialer := net.Dialer{Timeout: 10 * time.Second}
	for deadline := time.Now().Add(3 * time.Second); ; {
		conn, err := dialer.DialContext(ctx, "tcp", address)
		if err == nil {
			return conn, nil
		}
		if ctx.Err() != nil || time.Now().After(deadline) {
			return nil, fmt.Errorf("cannot connect (%w); start the server first", err)
		}
		Pause(ctx, 100*time.Millisecond)
	}
}
