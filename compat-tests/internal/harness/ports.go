package harness

import (
	"net"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
)

// These ports lie below those that the system hands out, so no other test's socket takes one before its program has started.
const firstPort, lastPort, portsPerProcess = 10000, 16000, 200

func listenOn(port int) (net.Listener, error) {
	return net.Listen("tcp", "127.0.0.1:"+strconv.Itoa(port))
}

// ownPorts claims a block of ports by listening on its first for good, since packages are tested in several processes at once.
var ownPorts = sync.OnceValues(func() (claim net.Listener, err error) {
	for port := firstPort; port < lastPort && claim == nil; port += portsPerProcess {
		claim, err = listenOn(port)
	}
	return claim, err
})

var portsTried atomic.Int64

// FreeAddress returns a loopback address for a program that cannot pick its own port.
func FreeAddress(t testing.TB) string {
	t.Helper()
	claim, err := ownPorts()
	Check(t, err)
	for range portsPerProcess {
		if listener, err := listenOn(claim.Addr().(*net.TCPAddr).Port + int(portsTried.Add(1)%portsPerProcess)); err == nil {
			Check(t, listener.Close())
			return listener.Addr().String()
		}
	}
	t.Fatal("no port is free after " + claim.Addr().String())
	return ""
}
