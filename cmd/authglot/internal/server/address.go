package server

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

const (
	unixPrefix = "unix:"
	// maxSocketPath is what fits on every system.
	maxSocketPath = 103
)

// checkAddress reads an address to listen on, without looking at this machine.
func checkAddress(address string) error {
	if path, isSocket := strings.CutPrefix(address, unixPrefix); isSocket {
		if path == "" || len(path) > maxSocketPath {
			return fmt.Errorf("a socket's path needs 1 to %d bytes", maxSocketPath)
		}
		return nil
	}
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = net.LookupPort("tcp", port)
	}
	if err != nil {
		return fmt.Errorf("%w: want HOST:PORT or unix:PATH", err)
	}
	return nil
}

// listener is a setting that holds an address to listen on.
type listener struct{ key, address string }

// listeners returns those that are set, the main one first.
func (c Config) listeners() []listener {
	others := []listener{{"metrics.listen", c.MetricsListen}, {"admin.listen", c.AdminListen}}
	return append([]listener{{"listen", c.Listen}}, slices.DeleteFunc(others, func(l listener) bool { return l.address == "" })...)
}

// CheckListeners finds what would keep this machine from listening. An address that is in use passes, since the server may be running.
func (c Config) CheckListeners(ctx context.Context) error {
	var errs []error
	all := c.listeners()
	for i, l := range all {
		if err := probeAddress(ctx, l.address); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", l.key, err))
		}
		for _, other := range all[:i] {
			if overlap(other.address, l.address) {
				errs = append(errs, fmt.Errorf("%s and %s are the same address", other.key, l.key))
			}
		}
	}
	return errors.Join(errs...)
}

func overlap(a, b string) bool {
	if path, isSocket := strings.CutPrefix(a, unixPrefix); isSocket {
		first, _ := filepath.Abs(path)
		second, _ := filepath.Abs(strings.TrimPrefix(b, unixPrefix))
		return first == second
	}
	first, firstErr := net.ResolveTCPAddr("tcp", a)
	second, secondErr := net.ResolveTCPAddr("tcp", b)
	everywhere := func(ip net.IP) bool { return ip == nil || ip.IsUnspecified() }
	return firstErr == nil && secondErr == nil && first.Port != 0 && first.Port == second.Port &&
		(first.IP.Equal(second.IP) || everywhere(first.IP) || everywhere(second.IP))
}

func probeAddress(ctx context.Context, address string) error {
	path, isSocket := strings.CutPrefix(address, unixPrefix)
	if !isSocket {
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
		if err == nil {
			return listener.Close()
		}
		if errors.Is(err, syscall.EADDRINUSE) {
			return nil
		}
		return err
	}
	if info, err := os.Lstat(path); err == nil && info.Mode().Type() != fs.ModeSocket {
		return fmt.Errorf("%s exists, and is no socket", path)
	}
	if strings.HasPrefix(path, "@") { // Linux's kind that has no file
		return nil
	}
	trial, err := os.CreateTemp(filepath.Dir(path), ".authglot-")
	if err != nil {
		return fmt.Errorf("the folder %s is missing or read-only", filepath.Dir(path))
	}
	return errors.Join(trial.Close(), os.Remove(trial.Name()))
}

// listen also returns the address as a client names it.
func listen(ctx context.Context, address, scheme string) (net.Listener, string, error) {
	path, isSocket := strings.CutPrefix(address, unixPrefix)
	if !isSocket {
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
		if err != nil {
			return nil, "", err
		}
		return listener, scheme + "://" + listener.Addr().String(), nil
	}
	removeStaleSocket(ctx, path)
	listener, err := new(net.ListenConfig).Listen(ctx, "unix", path)
	if err != nil {
		return nil, "", err
	}
	// Open to every local user, as a loopback port is. The folder's permissions narrow that.
	if err := os.Chmod(path, 0o666); err != nil && !strings.HasPrefix(path, "@") {
		return nil, "", errors.Join(err, listener.Close())
	}
	return listener, address, nil
}

// removeStaleSocket removes a socket that a killed server has left, and nothing else.
func removeStaleSocket(ctx context.Context, path string) {
	if info, err := os.Lstat(path); err != nil || info.Mode().Type() != fs.ModeSocket {
		return
	}
	if conn, err := new(net.Dialer).DialContext(ctx, "unix", path); err == nil {
		_ = conn.Close()
	} else if errors.Is(err, syscall.ECONNREFUSED) {
		_ = os.Remove(path) // if it stays, listening says so
	}
}
