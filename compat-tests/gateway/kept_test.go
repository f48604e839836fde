package gateway

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"sync/atomic"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// Whatever an application does with a kept connection after its answer, the next client gets an answer of its own.
func TestAKeptConnectionNeverGivesOneClientAnothersAnswer(t *testing.T) {
	t.Parallel()
	const surplus = "HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nstale"
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Check(t, err)
	defer listener.Close()
	var connections, hangUps atomic.Int64
	clientHasIt, spoken := make(chan struct{}), make(chan struct{})
	serve := func(conn net.Conn) {
		defer conn.Close()
		for in, dropNext := bufio.NewReader(conn), false; ; {
			r, err := http.ReadRequest(in)
			if err != nil || dropNext {
				return
			}
			path := r.URL.Path
			if path == "/hangs-up" {
				hangUps.Add(1)
				return
			}
			length := fmt.Sprint("\r\nContent-Length: ", len(surplus))
			if head := map[string]string{"/head": "200 OK" + length, "/empty": "204 OK" + length, "/same": "304 OK"}[path]; head != "" { // its body comes only after the next request
				fmt.Fprintf(conn, "HTTP/1.1 %s\r\n\r\n", head)
				_, _ = http.ReadRequest(in)
				fmt.Fprint(conn, surplus)
				return
			}
			fmt.Fprintf(conn, "HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s%s", len(path), path, map[string]string{"/at-once": surplus}[path])
			if dropNext = path == "/drops-next"; path == "/later" {
				<-clientHasIt
				fmt.Fprint(conn, surplus)
				close(spoken)
			} else if path == "/closes" {
				return
			}
		}
	}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			connections.Add(1)
			go serve(conn)
		}
	}()
	server := NewSite(t).Serve("--upstream", "http://"+listener.Addr().String(), "--gateway-public-paths", "/*")
	for _, path := range []string{"/a", "/b", "/at-once", "/c", "/closes", "/d", "/drops-next", "/e", "/later", "/f"} {
		Equal(t, "the answer", server.Want(200, server.Do("GET", path, nil)).Body, path)
		switch path {
		case "/b":
			Equal(t, "connections for two requests", connections.Load(), 1)
		case "/later":
			close(clientHasIt)
			<-spoken
		}
	}
	for path, method := range map[string]string{"/head": "HEAD", "/empty": "GET", "/same": "GET"} {
		server.Do(method, path, nil)
		Equal(t, "the answer after "+path, server.Do("GET", "/g", nil).Body, "/g")
	}
	AtOnce(20, func(int) int { return server.Do("GET", "/h", nil).Status })
	server.Want(502, server.Do("GET", "/hangs-up", nil))
	Equal(t, "tries", hangUps.Load(), 2)
}
