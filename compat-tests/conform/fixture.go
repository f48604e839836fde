// Package conform reads fixtures, replays them against any server, and records new ones from real traffic.
package conform

import (
	"go.yaml.in/yaml/v3"
)

const formatVersion = 1

// Origins returns what a scenario can rest on, strongest first.
func Origins() []string { return []string{"recorded", "document", "source", "chosen"} }

type file struct {
	Version   int         `yaml:"version"`
	Dialect   string      `yaml:"dialect,omitempty"`
	Scenarios []*scenario `yaml:"scenarios"`
}

type scenario struct {
	Name        string            `yaml:"name"`
	Origin      string            `yaml:"origin"`
	Destructive bool              `yaml:"destructive,omitempty"`
	Requires    []string          `yaml:"requires,omitempty,flow"`
	Unless      []string          `yaml:"unless,omitempty,flow"`
	Inputs      []string          `yaml:"inputs,omitempty,flow"`
	Vars        map[string]string `yaml:"vars,omitempty"`
	Steps       []*step           `yaml:"steps"`
}

// step does one of four things: a request, a wait, a forgery, or reading a mail.
type step struct {
	Name    string       `yaml:"name,omitempty"`
	Request *request     `yaml:"request,omitempty"`
	Expect  *expectation `yaml:"expect,omitempty"`
	Advance string       `yaml:"advance,omitempty"`
	Forge   *forgery     `yaml:"forge,omitempty"`
	Mail    *mailCheck   `yaml:"mail,omitempty"`

	line        int
	uses, saves []string // variables
}

type request struct {
	Method    string            `yaml:"method"`
	Path      string            `yaml:"path"`
	Query     map[string]string `yaml:"query,omitempty"`
	Headers   map[string]string `yaml:"headers,omitempty"`
	JSON      tree              `yaml:"json,omitempty"`
	Msgpack   tree              `yaml:"msgpack,omitempty"`
	Form      map[string]string `yaml:"form,omitempty"`
	Multipart map[string]string `yaml:"multipart,omitempty"`
	Body      string            `yaml:"body,omitempty"`
}

type expectation struct {
	Status  int  `yaml:"status"`
	Headers tree `yaml:"headers,omitempty"`
	Cookies tree `yaml:"cookies,omitempty"`
	Body    tree `yaml:"body,omitempty"`
	Text    tree `yaml:"text,omitempty"`
}

// forgery makes a JWT like a captured one, changed in named ways.
type forgery struct {
	From     string            `yaml:"from"`
	Save     string            `yaml:"save"`
	Set      tree              `yaml:"set,omitempty"`
	Times    map[string]string `yaml:"times,omitempty"`
	Drop     []string          `yaml:"drop,omitempty"`
	Alg      string            `yaml:"alg,omitempty"`
	WrongKey bool              `yaml:"wrong_key,omitempty"`
}

type mailCheck struct {
	To   string `yaml:"to"`
	Text tree   `yaml:"text"`
}

// tree is a free-form part of a fixture. It keeps its node, which knows its
// line and tells "body: null" from no body.
type tree = yaml.Node

func given(t *tree) bool { return t.Kind != 0 }

// Scenario is a loaded and checked scenario.
type Scenario struct {
	Name    string
	Dialect string // empty if its file names none
	Origin  string
	File    string
	// Requires lists the server settings that it needs, as key=value.
	Requires []string

	spec *scenario
}
