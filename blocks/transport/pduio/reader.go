package pduio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/satpipe/satpipe/blocks/pdu"
	"github.com/satpipe/satpipe/blocks/stream"
	"github.com/satpipe/satpipe/blocks/transport"
	"github.com/satpipe/satpipe/blocks/transport/internal/fanout"
	"github.com/satpipe/satpipe/blocks/transport/internal/tally"
)

const readSize = 64 << 10

// Reader is a source of PDUs. It skips a damaged record, counts it as
// rejected, tells note of the first few, and goes on with the next.
type Reader struct {
	batches chan []pdu.PDU // closed at the end
	err     error          // why, once batches is closed
	closing context.Context
	close   context.CancelFunc
	release func() error // frees what is read from
	tally   tally.Tally
}

// start runs produce, which sends PDUs until the input ends or the Reader is closed.
func start(note func(string), release func() error, produce func(*Reader) error) *Reader {
	r := &Reader{batches: make(chan []pdu.PDU, 16), release: release}
	r.tally.Note = note
	r.closing, r.close = context.WithCancel(context.Background())
	go func() {
		r.err = produce(r)
		close(r.batches)
	}()
	return r
}

func (f Format) checkReadable() error {
	if f.decoder(nil) == nil {
		return fmt.Errorf("%s cannot be read back; use json, msgpack, kiss or hex", f)
	}
	return nil
}

// NewReader returns a Reader that owns in. An input that holds damaged records
// and no good one ends in an error, as it is probably of another format.
func NewReader(in io.ReadCloser, format Format, note func(line string)) (*Reader, error) {
	if err := format.checkReadable(); err != nil {
		return nil, err
	}
	return start(note, in.Close, func(r *Reader) error {
		found, err := r.decode(in, format)
		if err == io.EOF && !found && r.tally.Rejected.Load() > 0 {
			return fmt.Errorf("the input holds no whole %s record; is it of another format?", format.name())
		}
		return err
	}), nil
}

// Dial returns a Reader of a TCP server, such as a TNC's KISS port. It waits
// for the server to come up, and connects again whenever it goes away.
func Dial(address string, format Format, note func(line string)) (*Reader, error) {
	if err := format.checkReadable(); err != nil {
		return nil, err
	}
	return start(note, func() error { return nil }, func(r *Reader) error {
		fanout.Redial(r.closing, "tcp", address, &r.tally, func(conn net.Conn) {
			r.tally.Clients.Store(1)
			defer r.tally.Clients.Store(0)
			if r.decode(conn, format); r.closing.Err() == nil {
				r.tally.Complainf("the server went away; waiting for it to come back")
			}
		})
		return net.ErrClosed
	}), nil
}

// decode sends the PDUs of one byte stream, and returns the error that ended it.
func (r *Reader) decode(in io.Reader, format Format) (found bool, err error) {
	if format == Hex || format == JSON || format == Any {
		in = transform.NewReader(in, unicode.BOMOverride(transform.Nop))
	}
	d, buffer := format.decoder(r.tally.Reject), make([]byte, readSize)
	for err == nil {
		var n int
		n, err = in.Read(buffer)
		batch := d.process(nil, buffer[:n])
		if err != nil {
			batch = d.end(batch)
		}
		found = found || len(batch) > 0
		if !r.send(batch) {
			return found, net.ErrClosed
		}
	}
	return found, err
}

// send reports whether the Reader is still open.
func (r *Reader) send(batch []pdu.PDU) bool {
	if len(batch) > 0 {
		select {
		case r.batches <- batch:
		case <-r.closing.Done():
		}
	}
	return r.closing.Err() == nil
}

// Info says that the stream is of PDUs.
func (r *Reader) Info() stream.Info { return stream.Info{Kind: stream.PDUs} }

// Read waits for the next PDUs.
func (r *Reader) Read(ctx context.Context, c *stream.Chunk) error {
	c.Reset()
	if ctx.Err() != nil {
		r.close() // take no more in, so that what is queued comes to an end
	}
	var batch []pdu.PDU
	open := true
	select {
	case batch, open = <-r.batches:
	case <-ctx.Done():
		select {
		case batch, open = <-r.batches:
		default:
			return ctx.Err()
		}
	}
	if !open {
		if errors.Is(r.err, net.ErrClosed) && ctx.Err() != nil {
			return ctx.Err()
		}
		return r.err
	}
	c.PDUs = append(c.PDUs, batch...)
	r.tally.Items.Add(int64(len(batch)))
	return nil
}

// Stats counts the PDUs read and the records rejected.
func (r *Reader) Stats() transport.Stats { return r.tally.Stats() }

// Close stops reading and closes the input.
func (r *Reader) Close() error {
	r.close()
	return r.release()
}
