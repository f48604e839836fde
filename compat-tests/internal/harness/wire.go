package harness

import (
	"bufio"
	"bytes"
	"compress/flate"
	"compress/gzip"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"io"
	"math/big"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
)

// TransportFunc makes a transport of a function.
type TransportFunc func(*http.Request) (*http.Response, error)

// RoundTrip implements [http.RoundTripper].
func (f TransportFunc) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// Dial opens a connection for requests that net/http's client would not send.
func Dial(t *testing.T, serverURL, start string) net.Conn {
	t.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(serverURL, "http://"))
	Check(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	_, err = io.WriteString(conn, start)
	Check(t, err)
	return conn
}

// AnswerOn reads one answer from a connection.
func AnswerOn(t *testing.T, conn net.Conn) Reply {
	t.Helper()
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	Check(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	Check(t, err)
	return Reply{Status: response.StatusCode, Header: response.Header, Body: string(body)}
}

// Compressed applies a Content-Encoding.
func Compressed(encoding, text string) string {
	var out bytes.Buffer
	var w io.WriteCloser
	switch encoding {
	case "gzip":
		w = gzip.NewWriter(&out)
	case "deflate":
		w, _ = flate.NewWriter(&out, flate.BestSpeed)
	case "br":
		w = brotli.NewWriter(&out)
	default:
		w, _ = zstd.NewWriter(&out)
	}
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return out.String()
}

// Packed returns a MessagePack map of short strings, given as name, value, name, value.
func Packed(fields ...string) string {
	body := []byte{0x80 | byte(len(fields)/2)}
	for _, text := range fields {
		body = append(append(body, 0xd9, byte(len(text))), text...)
	}
	return string(body)
}

// WriteCertificate writes a self-signed pair into a folder, and returns the flags that serve it.
func WriteCertificate(t *testing.T, folder string, serial int64) []string {
	t.Helper()
	public, private, err := ed25519.GenerateKey(nil)
	Check(t, err)
	template := &x509.Certificate{SerialNumber: big.NewInt(serial), NotAfter: time.Now().Add(Day)}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	Check(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	Check(t, err)
	certFile, keyFile := filepath.Join(folder, "cert.pem"), filepath.Join(folder, "key.pem")
	Check(t, os.WriteFile(certFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), 0o600))
	Check(t, os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))
	return []string{"--tls-cert", certFile, "--tls-key", keyFile}
}
