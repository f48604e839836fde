// Command simplejwt is authglot with a sixth dialect, written against the exported API alone.
package main

import (
	"github.com/authglot/authglot/cmd/authglot/cli"
	"github.com/authglot/authglot/dialects/restauth"
)

func main() { cli.Main(restauth.New(), newDialect()) }
