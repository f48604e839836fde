package compat

import (
	"flag"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestMain(m *testing.M) {
	// Seeded and quick unless the command line says otherwise: -rapid.seed=0 -rapid.checks=1000
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "40", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	Main(m)
}
