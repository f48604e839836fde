// Command authglot serves legacy authentication APIs from one user and token engine.
package main

import (
	"github.com/authglot/authglot/cmd/authglot/cli"
	"github.com/authglot/authglot/dialects/bedita"
	"github.com/authglot/authglot/dialects/gaku"
	"github.com/authglot/authglot/dialects/kgjwt"
	"github.com/authglot/authglot/dialects/restauth"
	"github.com/authglot/authglot/dialects/usertoken"
)

func main() {
	cli.Main(gaku.New(), bedita.New(), usertoken.New(), kgjwt.New(), restauth.New())
}
