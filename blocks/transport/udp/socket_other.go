//go:build !linux

package udp

import "net"

const controlBytes = 0

// tune enlarges a socket's buffer as far as the system allows. Its size stays unknown.
func tune(conn *net.UDPConn) (granted int) {
	for size := socketBytes; size >= maxDatagram && conn.SetReadBuffer(size) != nil; {
		size /= 2
	}
	return 0
}

// overflows has no answer here: only Linux says what a socket dropped.
func overflows([]byte) (total uint32, ok bool) { return 0, false }
