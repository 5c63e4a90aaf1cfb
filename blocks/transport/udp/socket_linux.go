package udp

import (
	"encoding/binary"
	"net"

	"golang.org/x/sys/unix"
)

var controlBytes = unix.CmsgSpace(4)

// tune enlarges a socket's buffer as far as the system allows, and has it
// report what it drops. It returns the buffer's size, or 0 if that is unknown.
func tune(conn *net.UDPConn) (granted int) {
	conn.SetReadBuffer(socketBytes)
	if raw, err := conn.SyscallConn(); err == nil {
		raw.Control(func(fd uintptr) {
			unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RXQ_OVFL, 1)
			granted, _ = unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RCVBUF)
		})
	}
	return granted / 2 // the kernel reports twice as much, for its own overhead
}

// overflows returns how many datagrams the socket has dropped so far, if control says.
func overflows(control []byte) (total uint32, ok bool) {
	if len(control) < unix.CmsgLen(4) {
		return 0, false
	}
	header, data, _, err := unix.ParseOneSocketControlMessage(control)
	if err != nil || header.Level != unix.SOL_SOCKET || header.Type != unix.SO_RXQ_OVFL || len(data) < 4 {
		return 0, false
	}
	return binary.NativeEndian.Uint32(data), true
}
