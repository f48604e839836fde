// Command bench builds the server, fills it, and measures it on loopback beside its baselines.
//
//	.ci/with-postgres go run ./compat-tests/bench
//
// It counts only correct answers, and fails on any other.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"
)

// bench is one run.
type bench struct {
	folder, binary string
	span           time.Duration // of one measurement
	rounds         int
	match          string
	running        []*process
	filled         map[string]*dataset
}

type section struct {
	name string
	run  func(*bench)
}

var sections = []section{
	{"checks", (*bench).checksOnSQLite}, {"postgres", (*bench).checksOnPostgres}, {"first", (*bench).firstSeen},
	{"logins", (*bench).logins}, {"refresh", (*bench).refreshes}, {"flood", (*bench).flood}, {"upstream", (*bench).upstream},
	{"watch", (*bench).watched}, {"lead", (*bench).led}, {"django", (*bench).django}, {"scale", (*bench).scale}, {"import", (*bench).imports},
	{"admin", (*bench).admin}, {"declared", (*bench).declared}, {"shipped", (*bench).shipped}, {"switch", (*bench).switchDay}, {"haproxy", (*bench).haproxy},
}

func main() {
	log.SetFlags(0)
	if len(os.Args) > 1 && os.Args[1] == baselineCommand {
		serveBaseline(os.Args[2], os.Args[3], os.Args[4])
		return
	}
	var names []string
	for _, s := range sections {
		names = append(names, s.name)
	}
	b := &bench{filled: map[string]*dataset{}}
	only := flag.String("only", strings.Join(names, ","), "sections to run")
	flag.DurationVar(&b.span, "span", 2*time.Second, "length of one measurement, at most a minute")
	flag.IntVar(&b.rounds, "rounds", 3, "measurements of each thing; the median is shown")
	flag.StringVar(&b.match, "match", "", "only token checks whose name holds this text")
	dir := flag.String("dir", "", "a folder on the disk to measure; the system's temporary folder if unset")
	flag.Parse()
	if b.span > time.Minute || b.rounds < 1 || slices.ContainsFunc(strings.Split(*only, ","), func(n string) bool { return !slices.Contains(names, n) }) {
		log.Fatal("see -help for the limits of -span and -rounds, and the sections")
	}
	runtime.GOMAXPROCS(1) // one thread of load, like "wrk -t1"
	if err := b.run(*dir, strings.Split(*only, ",")); err != nil {
		log.Fatal("bench: ", err)
	}
}

// failure ends the run, by a panic that run turns back into an error, so that servers and files are cleaned up.
type failure struct{ error }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func (b *bench) run(dir string, chosen []string) (err error) {
	defer func() {
		b.stopAll()
		_ = os.RemoveAll(b.folder)
		value := recover()
		if failed, ours := value.(failure); ours {
			err = failed.error
		} else if value != nil {
			panic(value)
		}
	}()
	b.folder = must(os.MkdirTemp(dir, "authglot-bench-"))
	b.binary = filepath.Join(b.folder, "authglot")
	build := exec.Command("go", "build", "-o", b.binary, "github.com/authglot/authglot/cmd/authglot")
	build.Stderr = os.Stderr
	check(build.Run())
	fmt.Printf("%s, %d cores, %s; median of %d rounds of %s\n\n", procField("/proc/cpuinfo", "model name"), runtime.NumCPU(), runtime.Version(), b.rounds, b.span)
	fmt.Print("| What | Per second | p50 ms | p99 ms | Peak MiB | Baseline | Ratio | Target |\n| --- | --- | --- | --- | --- | --- | --- | --- |\n")
	for _, s := range sections {
		if slices.Contains(chosen, s.name) {
			s.run(b)
			b.stopAll()
		}
	}
	return nil
}
