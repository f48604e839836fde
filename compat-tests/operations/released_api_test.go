package operations

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const module = "github.com/authglot/authglot"

func TestNoReleasedGoNameIsGoneOrChanged(t *testing.T) {
	t.Parallel()
	packages := publicPackages(t)
	api := &goAPI{publicNames: map[string]string{}}
	for _, pkg := range packages {
		api.noteAliases(pkg)
	}
	for _, pkg := range packages {
		for _, name := range pkg.Scope().Names() {
			api.describe(pkg.Scope().Lookup(name))
		}
	}
	keepsAll(t, "../../testdata/released/api.txt", api.lines)
}

// publicPackages loads what another module can import.
func publicPackages(t *testing.T) (packages []*types.Package) {
	t.Helper()
	listed, err := exec.Command("go", "list", "-export", "-f", "{{.ImportPath}} {{.Name}} {{.Export}}", module+"/...", module+"/testdata").Output()
	Check(t, err)
	for line := range strings.Lines(string(listed)) {
		fields := strings.Fields(line)
		if len(fields) < 3 || fields[1] == "main" || strings.Contains(fields[0], "/internal/") {
			continue
		}
		open := func(string) (io.ReadCloser, error) { return os.Open(fields[2]) }
		pkg, err := importer.ForCompiler(token.NewFileSet(), "gc", open).Import(fields[0])
		Check(t, err)
		packages = append(packages, pkg)
	}
	return packages
}

// goAPI has a line for each thing that a program can depend on. A type goes by its
// public name wherever it is defined, since a move behind an alias breaks no program.
type goAPI struct {
	publicNames map[string]string // by the name under internal
	lines       []string
}

func (a *goAPI) noteAliases(pkg *types.Package) {
	for _, name := range pkg.Scope().Names() {
		alias, isAlias := pkg.Scope().Lookup(name).Type().(*types.Alias)
		if isAlias && alias.Obj().Exported() && strings.Contains(types.Unalias(alias).String(), "/internal/") {
			a.publicNames[types.Unalias(alias).String()] = alias.String()
		}
	}
}

var qualifiedName = regexp.MustCompile(regexp.QuoteMeta(module) + `[\w/-]*\.\w+`)

func (a *goAPI) add(format string, args ...any) {
	line := qualifiedName.ReplaceAllStringFunc(fmt.Sprintf(format, args...), func(name string) string {
		if public, moved := a.publicNames[name]; moved {
			return public
		}
		return name
	})
	a.lines = append(a.lines, strings.ReplaceAll(line, module+"/", ""))
}

func (a *goAPI) describe(object types.Object) {
	if !object.Exported() {
		return
	}
	name := object.Pkg().Path() + "." + object.Name()
	switch object := object.(type) {
	case *types.Const:
		a.add("const %s %s = %s", name, object.Type(), object.Val().ExactString())
	case *types.Var:
		a.add("var %s %s", name, object.Type())
	case *types.Func:
		a.add("func %s%s", name, signature(object))
	case *types.TypeName:
		a.describeType(name, types.Unalias(object.Type()))
	}
}

func (a *goAPI) describeType(name string, named types.Type) {
	if types.Comparable(named) {
		a.add("type %s is comparable", name)
	}
	switch underlying := named.Underlying().(type) {
	case *types.Interface: // on one line, since one more method breaks its implementers
		var methods []string
		for method := range underlying.Methods() {
			methods = append(methods, method.Name()+signature(method))
		}
		a.add("type %s interface { %s }", name, strings.Join(methods, "; "))
	case *types.Struct:
		a.add("type %s struct", name)
		for field := range underlying.Fields() {
			if field.Exported() {
				a.add("field %s.%s %s, embedded: %t", name, field.Name(), field.Type(), field.Embedded())
			}
		}
	default:
		a.add("type %s %s", name, underlying)
	}
	for receiver, of := range map[string]types.Type{name: named, "*" + name: types.NewPointer(named)} {
		for selection := range types.NewMethodSet(of).Methods() {
			if method := selection.Obj().(*types.Func); method.Exported() && !types.IsInterface(named) {
				a.add("method (%s) %s%s", receiver, method.Name(), signature(method))
			}
		}
	}
}

// signature leaves out the names of parameters and results.
func signature(function *types.Func) string {
	unnamed := func(tuple *types.Tuple) *types.Tuple {
		var variables []*types.Var
		for variable := range tuple.Variables() {
			variables = append(variables, types.NewParam(token.NoPos, nil, "", variable.Type()))
		}
		return types.NewTuple(variables...)
	}
	s := function.Signature()
	return strings.TrimPrefix(types.NewSignatureType(nil, nil, nil, unnamed(s.Params()), unnamed(s.Results()), s.Variadic()).String(), "func")
}
