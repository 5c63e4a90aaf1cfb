//go:build !libzmq

package zeromq

import (
	"bytes"
	"io"
	"net"
	"testing"
	"time"

	"github.com/go-zeromq/zmq4"
)

// replay is a connection whose peer says its piece and hangs up.
type replay struct {
	net.Conn
	in io.Reader
}

func (r replay) Read(p []byte) (int, error)  { return r.in.Read(p) }
func (r replay) Write(p []byte) (int, error) { return len(p), nil }
func (r replay) SetDeadline(time.Time) error { return nil }

func FuzzPeer(f *testing.F) {
	const limit = 100
	for _, rest := range []string{"\x01\x01a\x00\x01b", "\x04\x07\x04PING\x00\x00", "\x02\x7f\xff\xff\xff\xff\xff\xff\xff", "\x01\x00\x01\x00\x01\x00\x00\x00"} {
		f.Add([]byte(subscriber + rest))
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		p, err := greet(replay{in: bytes.NewReader(wire)}, zmq4.Pub, limit)
		for err == nil {
			var frames [][]byte
			if frames, err = p.receive(); err == nil && (len(frames) == 0 || len(bytes.Join(frames, nil)) > limit) {
				t.Errorf("received %q", frames)
			}
		}
	})
}
