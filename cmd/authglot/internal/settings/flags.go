package settings

import (
	"slices"

	"github.com/spf13/pflag"
)

// flagValue only holds the text. It is parsed with the other sources, where all faults are reported together.
type flagValue struct{ kind, text string }

func (v *flagValue) String() string { return v.text }
func (v *flagValue) Type() string   { return v.kind }

func (v *flagValue) Set(text string) error {
	if v.kind == "list" && v.text != "" {
		text = v.text + "," + text
	}
	v.text = text
	return nil
}

// AddFlags declares a flag for each of the given keys, or for all if none is
// given. A secret has only its file flag: other users can read a command line.
func (set *Set) AddFlags(flags *pflag.FlagSet, keys ...string) {
	for _, s := range set.All {
		switch {
		case len(keys) > 0 && !slices.Contains(keys, s.Key):
		case s.Secret:
			flags.Var(&flagValue{kind: "file"}, flagName(s.Key+fileSuffix), "file with: "+s.Help)
		default:
			flag := flags.VarPF(&flagValue{kind: typeName(s.field)}, flagName(s.Key), "", s.Help)
			if !s.field.IsZero() {
				flag.DefValue = s.String()
			}
			if typeName(s.field) == "bool" {
				flag.NoOptDefVal = "true"
			}
		}
	}
}

func (set *Set) fromFlags(flags *pflag.FlagSet) layer {
	values := layer{}
	for _, s := range set.All {
		for _, key := range s.keys() {
			if flag := flags.Lookup(flagName(key)); flag != nil && flag.Changed {
				// A command may have a flag of its own by the same name.
				if value, ours := flag.Value.(*flagValue); ours {
					values[key] = given{text: value.text, where: "--" + flag.Name}
				}
			}
		}
	}
	return values
}

// IsFlag tells a setting's flag from one of a command's own.
func IsFlag(flag *pflag.Flag) bool {
	_, is := flag.Value.(*flagValue)
	return is
}
