//go:build unix

package stages

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// TestTheTutorial types each command of the page into one shell. What the page shows under it must be what it prints, where … is any text.
func TestTheTutorial(t *testing.T) {
	t.Parallel()
	bash := Program(t, "bash")
	Program(t, "python3")
	Program(t, "curl")
	old, recorder, server := FreeAddress(t), FreeAddress(t), FreeAddress(t)
	_, oldPort, _ := strings.Cut(old, ":")
	page := strings.NewReplacer("127.0.0.1:3000", old, "py 3000", "py "+oldPort, "127.0.0.1:8081", recorder, "127.0.0.1:8080", server).Replace(Read(t, "../../docs/tutorial.md"))

	shell := exec.Command(bash)
	shell.Dir, shell.SysProcAttr = t.TempDir(), &syscall.SysProcAttr{Setpgid: true}
	shell.Env = append([]string{"PATH=" + filepath.Dir(Binary(t)) + ":" + os.Getenv("PATH"), "PYTHONDONTWRITEBYTECODE=1"}, CheapHashes...)
	Check(t, os.CopyFS(filepath.Join(shell.Dir, "docs/tutorial"), os.DirFS("../../docs/tutorial")))
	keyboard, err := shell.StdinPipe()
	Check(t, err)
	output, err := shell.StdoutPipe()
	Check(t, err)
	shell.Stderr = shell.Stdout
	Check(t, shell.Start())
	defer func() { _, _ = syscall.Kill(-shell.Process.Pid, syscall.SIGKILL), shell.Wait() }()
	screen := bufio.NewReader(output)
	run := func(command string) string {
		fmt.Fprintf(keyboard, "%s\nprintf '\\0'\n", command)
		printed, err := screen.ReadString(0)
		Check(t, err)
		return strings.TrimSpace(strings.TrimSuffix(printed, "\x00"))
	}

	commands := regexp.MustCompile("(?m)^\\$ (.*<<EOF\n(?s:.*?)\nEOF|.*)\n((?:[^$`\n].*\n|\n)*)").FindAllStringSubmatch(page, -1)
	for _, step := range commands {
		command, shown := step[1], strings.TrimSpace(step[2])
		want := regexp.MustCompile("(?s)^" + strings.ReplaceAll(regexp.QuoteMeta(shown), "…", ".*") + "$")
		got := run(command)
		if strings.HasPrefix(command, "authglot status") { // it follows the traffic by a moment, as a reader does
			Eventually(t, "the status in the page:\n"+got, func() bool { got = run(command); return want.MatchString(got) })
		}
		if !want.MatchString(got) {
			t.Fatalf("$ %s\nprints:\n%s\nand the page has:\n%s", command, got, shown)
		}
	}
	Equal(t, "commands that ran", len(commands), strings.Count(page, "\n$ "))
}
