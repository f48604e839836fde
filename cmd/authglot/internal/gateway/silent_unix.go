//go:build unix

package gateway

import (
	"errors"
	"net"
	"syscall"
)

const canTellSilence = true

// isSilent says, without waiting, whether a TCP connection is open and has nothing to read.
func isSilent(conn net.Conn) (silent bool) {
	raw, err := conn.(*net.TCPConn).SyscallConn()
	return err == nil && raw.Control(func(fd uintptr) {
		var one [1]byte
		_, err := syscall.Read(int(fd), one[:]) // Go's sockets do not block
		silent = errors.Is(err, syscall.EAGAIN)
	}) == nil && silent
}
