package main

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

const maxRequests = 20_000_000

// call is a request, ready to send, with the start of its answer and what else that must hold.
type call struct{ request, status, want []byte }

var statusOK, statusRefused = []byte("HTTP/1.1 200 "), []byte("HTTP/1.1 401 ")

func newCall(method, path, authorization, body, want string) call {
	head := method + " " + path + " HTTP/1.1\r\nHost: 127.0.0.1\r\n"
	if authorization != "" {
		head += "Authorization: " + authorization + "\r\n"
	}
	if body != "" {
		head += "Content-Type: application/json\r\nContent-Length: " + strconv.Itoa(len(body)) + "\r\n"
	}
	return call{[]byte(head + "\r\n" + body), statusOK, []byte(want)}
}

// script gives one client's next call, from a number that counts all clients'
// calls and from this client's last answer. It returns false to end.
type script func(n int, answer []byte) (call, bool)

func cycling(calls []call) script {
	return func(n int, _ []byte) (call, bool) { return calls[n%len(calls)], true }
}

func once(calls []call) script {
	return func(n int, _ []byte) (call, bool) { return calls[n%len(calls)], n < len(calls) }
}

// forBaseline returns the same requests for a baseline, whose answer is constant.
func forBaseline(calls []call) []call {
	same := slices.Clone(calls)
	for i := range same {
		same[i].status, same[i].want = statusOK, []byte(constantAnswer)
	}
	return same
}

// client is a bare HTTP/1.1 client. net/http's would cost more than the server under test, and hide its differences.
type client struct {
	address string
	until   time.Time
	conn    net.Conn
	buffer  [8192]byte
}

func (c *client) close() {
	if c.conn != nil {
		_ = c.conn.Close()
		c.conn = nil
	}
}

func (c *client) do(next call) (answer []byte, err error) {
	if c.conn == nil {
		if c.conn, err = net.Dial("tcp", c.address); err != nil {
			return nil, err
		}
		_ = c.conn.SetDeadline(c.until.Add(30 * time.Second))
	}
	if _, err := c.conn.Write(next.request); err != nil {
		return nil, err
	}
	var head []byte
	for size := len(c.buffer); len(answer) < size; {
		n, err := c.conn.Read(c.buffer[len(answer):])
		if err != nil {
			return nil, err
		}
		answer = c.buffer[:len(answer)+n]
		if end := bytes.Index(answer, []byte("\r\n\r\n")); end >= 0 {
			head = answer[:end+2]
			_, length, found := bytes.Cut(head, []byte("Content-Length: "))
			if !found { // as HAProxy spells it
				_, length, _ = bytes.Cut(head, []byte("content-length: "))
			}
			length, _, _ = bytes.Cut(length, []byte("\r"))
			if size, err = strconv.Atoi(string(length)); err != nil {
				return nil, errors.New("an answer has no Content-Length")
			}
			size += end + 4
		}
	}
	if !bytes.HasPrefix(answer, next.status) || !bytes.Contains(answer, next.want) {
		return nil, fmt.Errorf("a wrong answer: %.40q", answer)
	}
	if bytes.Contains(head, []byte("Connection: close")) {
		c.close()
	}
	return answer, nil
}

// tryLoad runs clients against a server until the time is up or the script ends.
func tryLoad(server *process, clients int, span time.Duration, next script) (result, error) {
	var counter atomic.Int64
	var group errgroup.Group
	latencies := make([][]time.Duration, clients)
	began := time.Now()
	for i := range clients {
		group.Go(func() (err error) {
			c := &client{address: server.address, until: began.Add(span)}
			defer c.close()
			var answer []byte
			for last := time.Since(began); last < span; {
				n := int(counter.Add(1) - 1)
				request, more := next(n, answer)
				if !more || n >= maxRequests {
					break
				}
				if answer, err = c.do(request); err != nil {
					return err
				}
				now := time.Since(began)
				latencies[i], last = append(latencies[i], now-last), now
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return result{}, err
	}
	took, all := time.Since(began), slices.Concat(latencies...)
	slices.Sort(all)
	return result{float64(len(all)) / took.Seconds(), all[len(all)/2], all[len(all)*99/100], server.memory("VmHWM")}, nil
}

func load(server *process, clients int, span time.Duration, next script) result {
	return must(tryLoad(server, clients, span, next))
}
