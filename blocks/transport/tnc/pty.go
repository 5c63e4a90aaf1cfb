//go:build unix

package tnc

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"github.com/satpipe/satpipe/blocks/transport/internal/fanout"
)

// ServePTY serves KISS on a new pseudo-terminal, for programs that want a
// serial TNC, and makes link a symbolic link to it until Close. Clients may
// come and go; frames wait in the backlog for the next.
func ServePTY(link string, config Config) (*Server, error) {
	t, err := openTerminal()
	if err != nil {
		return nil, fmt.Errorf("cannot open a pseudo-terminal: %w", err)
	}
	if err := t.linkAs(link); err != nil {
		t.File.Close()
		t.device.Close()
		return nil, err
	}
	s := newServer(config)
	s.stop = func() {
		if target, _ := os.Readlink(link); target == t.device.Name() {
			os.Remove(link)
		}
		t.drain()
		t.File.Close()
		t.device.Close()
	}
	s.running.Go(func() { s.serveKISS(t) })
	return s, s.WaitForClient(context.Background())
}

// terminal is our end of a pseudo-terminal. It holds the client's end open
// too, so that it survives the time between clients.
type terminal struct {
	*os.File
	device *os.File
}

func openTerminal() (*terminal, error) {
	ours, device, err := pty.Open()
	if err != nil {
		return nil, err
	}
	defer ours.Close()
	// A non-blocking copy is one whose reads and writes can be interrupted.
	fd, err := unix.FcntlInt(ours.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		device.Close()
		return nil, err
	}
	_, err = term.MakeRaw(int(device.Fd()))
	if err = errors.Join(err, unix.SetNonblock(fd, true)); err != nil {
		return nil, errors.Join(err, unix.Close(fd), device.Close())
	}
	return &terminal{os.NewFile(uintptr(fd), device.Name()), device}, nil
}

// linkAs replaces only a link to a terminal, such as a killed run leaves behind.
func (t *terminal) linkAs(link string) error {
	if target, _ := os.Readlink(link); strings.HasPrefix(target, "/dev/pts/") || strings.HasPrefix(target, "/dev/ttys") {
		os.Remove(link)
	}
	err := os.Symlink(t.device.Name(), link)
	if errors.Is(err, os.ErrExist) {
		return fmt.Errorf("%s exists and is not a link to a pseudo-terminal; choose another path", link)
	}
	return err
}

// Close only interrupts reading and writing: a real close would discard what the client has not read.
func (t *terminal) Close() error {
	if t.SetDeadline(time.Now()) != nil {
		return t.File.Close()
	}
	return nil
}

// drain gives the client a while to read what the terminal holds.
func (t *terminal) drain() {
	const step = 20 * time.Millisecond
	for range fanout.Linger / step {
		time.Sleep(step)
		if n, err := unix.Poll([]unix.PollFd{{Fd: int32(t.device.Fd()), Events: unix.POLLIN}}, 0); n == 0 && err == nil {
			return
		}
	}
}
