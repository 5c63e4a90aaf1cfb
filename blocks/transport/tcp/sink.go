package tcp

import (
	"context"
	"io"
	"net"
	"sync"
	"time"

	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/blocks/transport"
	"github.com/satpipe/satpipe/blocks/transport/internal/fanout"
	"github.com/satpipe/satpipe/blocks/transport/internal/tally"
	"github.com/satpipe/satpipe/blocks/transport/raw"
	"github.com/satpipe/satpipe/blocks/transport/sample"
)

// backlogBytes is how far a peer of a live sink may fall behind.
const backlogBytes = 16 << 20

// ListenSink returns a sink for those who connect to l. Waiting for a peer ends with ctx.
func ListenSink(ctx context.Context, l net.Listener, c Config) transport.Sink {
	if c.Live {
		return newBroadcast(c, func(ctx context.Context, b *broadcast) { fanout.Accept(ctx, l, &b.tally, b.serve) })
	}
	return raw.NewSink(&peer{ctx: ctx, listener: l}, c.Format)
}

// DialSink returns a sink that connects to a server. A live one does so again
// whenever the connection breaks. Waiting for the peer ends with ctx.
func DialSink(ctx context.Context, address string, c Config) (transport.Sink, error) {
	if c.Live {
		b := newBroadcast(c, func(ctx context.Context, b *broadcast) { fanout.Redial(ctx, "tcp", address, &b.tally, b.serve) })
		b.expectsPeer = true
		return b, nil
	}
	conn, err := fanout.Connect(ctx, address)
	if err != nil {
		return nil, err
	}
	p := &peer{ctx: ctx}
	p.adopt(conn)
	return raw.NewSink(p, c.Format), nil
}

// peer is the one connection of a sink that waits.
type peer struct {
	ctx      context.Context
	listener net.Listener
	conn     net.Conn
}

func (p *peer) adopt(conn net.Conn) {
	p.conn = conn
	context.AfterFunc(p.ctx, func() { conn.SetWriteDeadline(time.Now().Add(fanout.Linger)) })
}

func (p *peer) Write(data []byte) (int, error) {
	if p.conn == nil {
		defer p.listener.Close()
		defer context.AfterFunc(p.ctx, func() { p.listener.Close() })()
		conn, err := p.listener.Accept()
		if err != nil {
			return 0, err
		}
		p.adopt(conn)
	}
	return p.conn.Write(data)
}

func (p *peer) Close() error {
	if p.listener != nil {
		p.listener.Close()
	}
	if p.conn == nil {
		return nil
	}
	return p.conn.Close()
}

// broadcast is a sink that never waits.
type broadcast struct {
	format  sample.Format
	hub     *fanout.Hub[[]byte]
	tally   tally.Tally
	stop    context.CancelFunc
	workers sync.WaitGroup

	expectsPeer bool // so what nobody takes counts as lost
}

func newBroadcast(c Config, work func(context.Context, *broadcast)) *broadcast {
	ctx, stop := context.WithCancel(context.Background())
	b := &broadcast{format: c.Format, stop: stop}
	b.tally.Note = c.Note
	b.hub = fanout.New[[]byte](backlogBytes, &b.tally)
	b.workers.Go(func() { work(ctx, b) })
	return b
}

func (b *broadcast) serve(conn net.Conn) {
	b.hub.Serve(conn, func(out, data []byte) []byte { return append(out, data...) }, func() { io.Copy(io.Discard, conn) })
}

func (b *broadcast) Write(c stream.Chunk) error {
	if b.expectsPeer && b.tally.Clients.Load() == 0 {
		b.tally.Lost.Add(int64(c.Len()))
		return nil
	}
	data := sample.Encode(nil, c, b.format)
	b.hub.Send(data, len(data), c.Len())
	return nil
}

func (b *broadcast) Stats() transport.Stats { return b.tally.Stats() }

func (b *broadcast) Close() error {
	b.hub.Close()
	b.stop()
	b.workers.Wait()
	return nil
}
