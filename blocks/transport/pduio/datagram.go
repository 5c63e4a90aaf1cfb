package pduio

import (
	"cmp"
	"errors"
	"io"
	"net"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/satpipe/satpipe/blocks/pdu"
)

// Bare is a frame's bytes and nothing else, as GNU Radio's socket_pdu block
// sends and expects them. It suits only datagrams, which keep frames apart.
const Bare Format = "bare"

// NewPacketReader returns a Reader of datagrams, each of which holds whole
// records. It owns conns.
func NewPacketReader(conns []net.PacketConn, format Format, note func(line string)) (*Reader, error) {
	if err := format.checkReadable(); err != nil && format != Bare {
		return nil, err
	}
	release := func() (err error) {
		for _, conn := range conns {
			err = errors.Join(err, conn.Close())
		}
		return err
	}
	return start(note, release, func(r *Reader) error {
		var group errgroup.Group
		for _, conn := range conns {
			group.Go(func() error { return r.receive(conn, format) })
		}
		return cmp.Or(group.Wait(), io.EOF)
	}), nil
}

func (r *Reader) receive(conn net.PacketConn, format Format) error {
	buffer := make([]byte, readSize)
	for {
		n, _, err := conn.ReadFrom(buffer)
		if err != nil {
			return err
		}
		if !r.send(format.parseDatagram(buffer[:n], r.tally.Reject)) {
			return net.ErrClosed
		}
	}
}

func (f Format) parseDatagram(datagram []byte, reject func(error)) []pdu.PDU {
	if len(datagram) == 0 {
		return nil
	}
	if f == Bare {
		return []pdu.PDU{{Data: slices.Clone(datagram)}}
	}
	d := f.decoder(reject)
	out := d.process(nil, datagram)
	if f == Hex {
		out = d.process(out, []byte("\n"))
	}
	return d.end(out)
}

// NewPacketWriter returns a Writer that sends a datagram for each PDU, whether
// or not anything listens at address. It owns conn.
func NewPacketWriter(conn net.PacketConn, address net.Addr, format Format) *Writer {
	return NewWriter(addressed{conn, address}, format)
}

// addressed is not a connected socket, which would fail a write, and lose its
// datagram, because an earlier one found nobody listening.
type addressed struct {
	net.PacketConn
	to net.Addr
}

func (a addressed) Write(datagram []byte) (int, error) { return a.WriteTo(datagram, a.to) }
