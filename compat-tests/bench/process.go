package main

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"
)

type process struct {
	cmd     *exec.Cmd
	address string
	ready   time.Duration
}

// procField reads a line of a file under /proc. It is empty on systems without one.
func procField(file, name string) string {
	text, _ := os.ReadFile(file)
	for line := range strings.Lines(string(text)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

// memory returns VmRSS or VmHWM in MiB, with the children's added.
func (p *process) memory(field string) int {
	pid := strconv.Itoa(p.cmd.Process.Pid)
	children, _ := os.ReadFile("/proc/" + pid + "/task/" + pid + "/children")
	var total int
	for _, id := range append(strings.Fields(string(children)), pid) {
		kib, _ := strconv.Atoi(strings.TrimSuffix(procField("/proc/"+id+"/status", field), " kB"))
		total += kib
	}
	return total >> 10
}

func freeAddress() string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	return listener.Addr().String()
}

// start runs the command that it makes for a free address, until probe gets its answer.
func (b *bench) start(probe call, command func(address string) *exec.Cmd) *process {
	p := &process{address: freeAddress()}
	p.cmd = command(p.address)
	output := must(os.CreateTemp(b.folder, "log-"))
	defer output.Close()
	p.cmd.Stderr = output
	began := time.Now()
	check(p.cmd.Start())
	b.running = append(b.running, p)
	for c := (&client{address: p.address, until: began}); ; time.Sleep(2 * time.Millisecond) {
		_, err := c.do(probe)
		c.close()
		if p.ready = time.Since(began); err == nil {
			return p
		}
		if p.ready > 30*time.Second {
			check(errors.Join(err, fmt.Errorf("%s did not start: %s", p.cmd.Path, must(os.ReadFile(output.Name())))))
		}
	}
}

func (p *process) stop() {
	if p.cmd.ProcessState == nil {
		_ = p.cmd.Process.Signal(syscall.SIGTERM)
		_ = p.cmd.Wait()
	}
}

func (b *bench) stopAll() {
	for _, p := range b.running {
		p.stop()
	}
	b.running = nil
}

// authglot starts the server with its default settings, but for secrets that the bench knows.
func (b *bench) authglot(db string, flags ...string) *process {
	return b.start(newCall("GET", "/_authglot/ready", "", "", "ready"), func(address string) *exec.Cmd {
		cmd := exec.Command(b.binary, append([]string{"serve", "--listen", address, "--db", db}, flags...)...)
		cmd.Env = []string{}
		for _, dialect := range []string{"gaku", "bedita", "kgjwt", "restauth"} {
			cmd.Env = append(cmd.Env, "AUTHGLOT_"+strings.ToUpper(dialect)+"_SECRET="+secretOf(dialect))
		}
		return cmd
	})
}
