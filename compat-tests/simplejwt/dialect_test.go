package main

import (
	"context"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/authglot/authglot/cmd/authglot/cli"
	"github.com/authglot/authglot/dialects"
)

func TestTheRecordingOfTheRealLibraryPasses(t *testing.T) {
	const password = "Not-the-rec0rded-one"
	environ := []string{"AUTHGLOT_DB=" + filepath.Join(t.TempDir(), "authglot.db")}
	run := func(args ...string) string {
		var output strings.Builder
		app := cli.App{Dialects: []dialects.Dialect{newDialect()}, Environ: environ, Stdin: strings.NewReader(password), Stdout: &output, Stderr: &output}
		if status := app.Run(t.Context(), args); status != 0 {
			t.Errorf("%s: exit status %d\n%s", args[0], status, &output)
		}
		return output.String()
	}
	run("user", "add", "--username", "grace", "--password-stdin")

	var report string
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	server := cli.App{Dialects: []dialects.Dialect{newDialect()}, Environ: environ, Stdout: io.Discard, Stderr: t.Output()}
	server.Listening = func(url, _ string) {
		report = run("conform", "--url", url, "--username", "grace", "--password", password, "fixtures")
		stop()
	}
	server.Run(ctx, []string{"serve", "--listen", "127.0.0.1:0"})
	if !strings.HasSuffix(report, "1 passed, 0 failed, 0 skipped\n") {
		t.Errorf("conform said: %s", report)
	}
}
