package draft

import "go.yaml.in/yaml/v3"

// The drafter decides by tables of named rules. In each table the first rule that applies counts, so what a visit
// proves stands above the rules of thumb. Every rule has an example under its name in the test beside its table.

// choice is a rule that sorts something into a kind.
type choice[T any] struct {
	name    string
	verdict string
	holds   func(T) bool
}

// choose returns the verdict of the first rule that holds, or "".
func choose[T any](table []choice[T], subject T) string {
	for _, rule := range table {
		if rule.holds(subject) {
			return rule.verdict
		}
	}
	return ""
}

// spelling is a rule that writes a part of the file. It returns nil where it does not apply.
type spelling[T any] struct {
	name  string
	write func(T) *yaml.Node
}

// writeBy returns what the first rule that applies writes, or nil.
func writeBy[T any](table []spelling[T], subject T) *yaml.Node {
	for _, rule := range table {
		if written := rule.write(subject); written != nil {
			return written
		}
	}
	return nil
}

// step is a rule of a table in which all are applied, in their order.
type step[T any] struct {
	name  string
	apply func(T)
}

func applyAll[T any](table []step[T], subject T) {
	for _, rule := range table {
		rule.apply(subject)
	}
}
