// Package format reads and checks fixtures, and holds what their runner, recorder and drafter share.
package format

import "go.yaml.in/yaml/v3"

// Version is the format that is read and written.
const Version = 1

// Origins returns what a scenario can rest on, strongest first.
func Origins() []string { return []string{"recorded", "document", "source", "chosen"} }

// File is a fixture file. docs/conformance.md describes its parts.
type File struct {
	Version   int     `yaml:"version"`
	Dialect   string  `yaml:"dialect,omitempty"`
	Scenarios []*Spec `yaml:"scenarios"`
}

// Spec is a scenario as its file has it.
type Spec struct {
	Name        string            `yaml:"name"`
	Origin      string            `yaml:"origin"`
	Destructive bool              `yaml:"destructive,omitempty"`
	Requires    []string          `yaml:"requires,omitempty,flow"`
	Unless      []string          `yaml:"unless,omitempty,flow"`
	Inputs      []string          `yaml:"inputs,omitempty,flow"`
	Vars        map[string]string `yaml:"vars,omitempty"`
	Steps       []*Step           `yaml:"steps"`
}

// Step does one of five things: a request, a wait, a forgery, making a one-time code, or reading a mail.
type Step struct {
	Name    string       `yaml:"name,omitempty"`
	Request *Request     `yaml:"request,omitempty"`
	Expect  *Expectation `yaml:"expect,omitempty"`
	Advance string       `yaml:"advance,omitempty"`
	Forge   *Forgery     `yaml:"forge,omitempty"`
	Code    *Code        `yaml:"code,omitempty,flow"`
	Mail    *MailCheck   `yaml:"mail,omitempty"`

	Line        int      `yaml:"-"`
	Uses, Saves []string `yaml:"-"` // variables
}

// Request is what a step sends.
type Request struct {
	Method    string            `yaml:"method"`
	Path      string            `yaml:"path"`
	Query     map[string]string `yaml:"query,omitempty"`
	Headers   map[string]string `yaml:"headers,omitempty"`
	JSON      Tree              `yaml:"json,omitempty"`
	Msgpack   Tree              `yaml:"msgpack,omitempty"`
	Form      map[string]string `yaml:"form,omitempty"`
	Multipart map[string]string `yaml:"multipart,omitempty"`
	Body      string            `yaml:"body,omitempty"`
}

// Expectation is what must come back.
type Expectation struct {
	Status  int  `yaml:"status"`
	Headers Tree `yaml:"headers,omitempty"`
	Cookies Tree `yaml:"cookies,omitempty"`
	Body    Tree `yaml:"body,omitempty"`
	Text    Tree `yaml:"text,omitempty"`
}

// Forgery makes a JWT like a captured one, changed in named ways.
type Forgery struct {
	From     string            `yaml:"from"`
	Save     string            `yaml:"save"`
	Set      Tree              `yaml:"set,omitempty"`
	Times    map[string]string `yaml:"times,omitempty"`
	Drop     []string          `yaml:"drop,omitempty"`
	Alg      string            `yaml:"alg,omitempty"`
	WrongKey bool              `yaml:"wrong_key,omitempty"`
}

// Code makes a one-time code from the secret in a variable.
type Code struct {
	From   string `yaml:"from"`
	Save   string `yaml:"save"`
	Number bool   `yaml:"number,omitempty"` // it is saved as a JSON number
}

// MailCheck is a mail that must arrive.
type MailCheck struct {
	To   string `yaml:"to"`
	Text Tree   `yaml:"text"`
}

// Tree is a free-form part of a fixture. It keeps its node, which knows its
// Line and tells "body: null" from no body.
type Tree = yaml.Node

// Given tells a part that the file has from one that it lacks.
func Given(t *Tree) bool { return t.Kind != 0 }
