package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/term"

	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/core/textfile"
)

// readNewPassword warns of a password that users could not choose themselves.
func (p *program) readNewPassword(ctx context.Context, fromStdin bool) (string, error) {
	plain, err := p.readPassword(ctx, fromStdin)
	if broken := p.config.Engine.Password.Check(plain); err == nil && broken != nil {
		p.notice("warning: users could not choose this password: %v", broken)
	}
	return plain, err
}

// readKnownPassword is readPassword for one that is not being set, and so is asked for once.
func (p *program) readKnownPassword(ctx context.Context, fromStdin bool) (string, error) {
	if fd, ok := terminal(p.Stdin); ok {
		return p.prompt(ctx, fd, "Password: ")
	}
	return p.readPassword(ctx, fromStdin)
}

// readKnownLogin is readKnownPassword, except that a pipe may hold a one-time code on a second line.
func (p *program) readKnownLogin(ctx context.Context, fromStdin bool) (plain, code string, err error) {
	if _, ok := terminal(p.Stdin); ok {
		plain, err = p.readKnownPassword(ctx, fromStdin)
		return plain, "", err
	}
	piped, err := p.readPiped(fromStdin)
	if err != nil {
		return "", "", err
	}
	plain, code, _ = strings.Cut(piped, "\n")
	if plain == "" || strings.Contains(code, "\n") {
		return "", "", errors.New("standard input must hold one line with the password, and may hold a second with the code")
	}
	return plain, strings.TrimSpace(code), nil
}

// readPassword asks twice on a terminal. Otherwise it takes standard input, if the flag says so.
func (p *program) readPassword(ctx context.Context, fromStdin bool) (string, error) {
	if fd, ok := terminal(p.Stdin); ok {
		first, err := p.prompt(ctx, fd, "Password: ")
		if err != nil {
			return "", err
		}
		again, err := p.prompt(ctx, fd, "Again: ")
		if err == nil && first != again {
			err = errors.New("the two passwords differ")
		}
		return first, err
	}
	plain, err := p.readPiped(fromStdin)
	if err != nil {
		return "", err
	}
	if plain == "" || strings.Contains(plain, "\n") {
		return "", errors.New("standard input must hold one line: the password")
	}
	return plain, nil
}

// readPiped returns standard input without the line breaks at its end, if the flag says so.
func (p *program) readPiped(fromStdin bool) (string, error) {
	if !fromStdin {
		return "", errors.New("there is no terminal to ask on: pipe the password in, with --password-stdin")
	}
	raw, err := io.ReadAll(io.LimitReader(p.Stdin, 8*password.MaxBytes))
	if err == nil {
		raw, err = textfile.Decode(raw) // PowerShell pipes with a byte-order mark and CRLF
	}
	if err != nil {
		return "", fmt.Errorf("standard input: %w", err)
	}
	return strings.TrimRight(string(raw), "\n"), nil
}

// prompt gives way to Ctrl-C, and then turns the terminal's echo back on.
func (p *program) prompt(ctx context.Context, fd int, label string) (string, error) {
	state, err := term.GetState(fd)
	if err != nil {
		return "", err
	}
	fmt.Fprint(p.Stderr, label)
	defer fmt.Fprintln(p.Stderr)
	var typed []byte
	done := make(chan error, 1)
	go func() {
		var err error
		typed, err = term.ReadPassword(fd)
		done <- err
	}()
	select {
	case err := <-done:
		return string(typed), err
	case <-ctx.Done():
		return "", errors.Join(errors.New("interrupted"), term.Restore(fd, state))
	}
}
